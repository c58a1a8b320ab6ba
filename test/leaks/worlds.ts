import type { Blueprint, EntityPlan } from './blueprint';
import type { Dice } from './dice';
import { Oracle, USER, type Row, type World } from './oracle';

export const WORDS = ['a', 'b', 'ab', 'c'];
export const ROWS = 7;
/** Ids that rows may have at first, or be given by a change. */
export const IDS = ROWS + 3;

/** One row as it was and as it is to be. A row that is absent is being inserted or removed. */
export interface Change {
  entity: string;
  before?: Row;
  after?: Row;
}

function sampleRow(dice: Dice, plan: EntityPlan, id: number, firstId: number): Row {
  const anyId = () => firstId + dice.below(ROWS);
  const nullable = <T>(value: T) => (dice.chance(0.85) ? value : null);
  const secret = dice.pick([0, 0, 1]);
  return {
    id,
    isSubtype: Boolean(plan.subtype) && dice.chance(0.5),
    owner: dice.pick([USER, 2]),
    open: dice.pick([0, 1, 1]),
    secret,
    deleted: plan.softDeletes && dice.chance(secret ? 0.5 : 0.05),
    member: dice.pick(['none', 'live', 'deleted']),
    title: dice.pick(WORDS),
    note: nullable(dice.pick(WORDS)),
    amount: nullable(dice.below(5)),
    code: nullable(dice.pick(WORDS)),
    score: nullable(dice.below(5)),
    parent: nullable(anyId()),
    peers: plan.peers ? [...new Set([anyId(), anyId()])].sort((a, b) => a - b) : [],
  };
}

const isTaken = ({ parent }: EntityPlan, rows: Row[], row: Row): boolean =>
  parent.oneToOne &&
  row.parent !== null &&
  rows.some((each) => each.id !== row.id && each.parent === row.parent);

export function sampleWorld(dice: Dice, { entities }: Blueprint, firstId: number): World {
  const world: World = {};
  for (const plan of entities) {
    const rows: Row[] = (world[plan.name] = []);
    for (let id = firstId; id < firstId + ROWS; id++) {
      const row = sampleRow(dice, plan, id, firstId);
      rows.push(isTaken(plan, rows, row) ? { ...row, parent: null } : row);
    }
  }
  return world;
}

// prettier-ignore
const CHANGEABLE = ['title', 'note', 'note', 'amount', 'amount', 'code', 'score', 'parent', 'parent', 'peers', 'owner', 'open', 'secret', 'member'] as const;

/** Random changes, less each that would change what the user may see. */
export function hiddenChanges(dice: Dice, blueprint: Blueprint, start: World): Change[] {
  const view = new Oracle(blueprint, start).view();
  const changes: Change[] = [];
  let world = start;

  function attempt(change: (plan: EntityPlan, before: Row | undefined, other: Row) => Row | undefined): void {
    const plan = dice.pick(blueprint.entities);
    const id = 1 + dice.below(IDS);
    const rows = world[plan.name]!;
    const before = rows.find((row) => row.id === id);
    const after = change(plan, before, sampleRow(dice, plan, id, 1));
    if (JSON.stringify(after) === JSON.stringify(before) || (after && isTaken(plan, rows, after))) return;
    const others = rows.filter((row) => row !== before);
    const next = {
      ...world,
      [plan.name]: [...others, ...(after ? [after] : [])].sort((a, b) => a.id - b.id),
    };
    if (new Oracle(blueprint, next).view() !== view) return;
    world = next;
    changes.push({ entity: plan.name, before, after });
  }

  for (let count = 0; count < 150; count++) {
    attempt((_, before, other) => {
      const property = dice.pick(CHANGEABLE);
      return before ? { ...before, [property]: other[property] } : other;
    });
  }
  const wasLinkedTo = (name: string, row: Row | undefined) =>
    changes.some(
      ({ entity, before, after }) =>
        blueprint.entities.find((plan) => plan.name === entity)!.parent.target === name &&
        before?.parent !== after?.parent &&
        [before?.parent, after?.parent].includes(row?.id),
    );
  // Deletes come last, since their events are judged against related rows as those are later.
  for (let count = 0; count < 20; count++)
    attempt(({ name, softDeletes }, before) =>
      wasLinkedTo(name, before) ? before : before && softDeletes ? { ...before, deleted: true } : undefined,
    );
  return changes;
}

export function describeChange({ entity, before, after }: Change): string {
  if (!before || !after) return `${entity} ${(before ?? after)!.id} is ${before ? 'removed' : 'inserted'}`;
  const [key, value] = Object.entries(after).find(([each, now]) => now !== before[each as keyof Row])!;
  return `${entity} ${after.id} ${key} from ${before[key as keyof Row]} to ${value}`;
}
