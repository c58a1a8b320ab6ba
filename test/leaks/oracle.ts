import type { Blueprint, Condition, EntityPlan, Protection, Secret } from './blueprint';

// What a blueprint hides from an ordinary user, worked out with none of Wormwood's code.

export const USER = 1;

export interface Row {
  id: number;
  isSubtype: boolean;
  owner: number;
  open: number;
  secret: number;
  deleted: boolean;
  /** Whether the user has a membership of this row. */
  member: 'none' | 'live' | 'deleted';
  title: string;
  note: string | null;
  amount: number | null;
  code: string | null;
  score: number | null;
  parent: number | null;
  peers: number[];
}

/** One tenant's rows, by entity. */
export type World = Record<string, Row[]>;

export class Oracle {
  constructor(
    private readonly blueprint: Blueprint,
    private readonly world: World,
  ) {}

  /** Equal for two worlds that the user must not be able to tell apart. */
  view(): string {
    const tables = this.blueprint.entities.map((plan) =>
      this.world[plan.name]!.filter((row) => this.#showsRow(plan, row)).map((row) => this.#shown(plan, row)),
    );
    return JSON.stringify(tables);
  }

  #shown(plan: EntityPlan, row: Row): object {
    const protections = this.#protectionsOf(plan, row);
    const isOpen = protections.every(({ classGuard }) => !classGuard);
    const shows = (secret: Secret) => isOpen && this.#showsField(plan, row, secret);
    const isJudged = protections.some(({ judged }) => judged);
    return {
      ...row,
      title: isOpen && row.title,
      note: shows('note') && row.note,
      amount: shows('amount') && (!isJudged || row.open === 1) && row.amount,
      code: shows('detail') && !plan.code && row.code,
      score: shows('detail') && plan.code !== 'classRule' && row.score,
      parent: this.#showsLink(plan, row) ? row.parent : null,
      // An update that moves a link is sent if it led to a row that has gone, which may have been visible.
      lostParent: this.#find(plan.parent.target, row.parent)?.deleted === false ? null : row.parent,
      peers: row.peers.filter((id) => this.#visible(plan.peers, id)),
    };
  }

  #showsLink(plan: EntityPlan, row: Row): boolean {
    const { target, embedded } = plan.parent;
    const parent = this.#visible(target, row.parent);
    const fromTarget = plan.protection.fields.children;
    return (
      parent !== undefined &&
      (!fromTarget || this.#holds(fromTarget, this.#planOf(target), parent)) &&
      this.#showsField(plan, row, embedded ? 'detail' : 'parent') &&
      !(embedded && plan.code === 'classRule')
    );
  }

  #showsField(plan: EntityPlan, row: Row, secret: Secret): boolean {
    return this.#protectionsOf(plan, row).every(
      ({ fields, guards }) => !guards[secret] && (!fields[secret] || this.#holds(fields[secret], plan, row)),
    );
  }

  #showsRow(plan: EntityPlan, row: Row): boolean {
    const allows = ({ rows, judged, classGuard }: Protection) =>
      classGuard !== 'visible' &&
      (!rows || this.#holds(rows, plan, row)) &&
      !(judged && row.secret === 1 && row.owner !== USER);
    return !row.deleted && this.#protectionsOf(plan, row).every(allows);
  }

  #holds(condition: Condition, plan: EntityPlan, row: Row): boolean {
    const parent = this.#find(plan.parent.target, row.parent);
    const isOwn = row.owner === USER;
    return {
      own: isOwn,
      open: row.open === 1,
      member: isOwn || row.member === 'live',
      openParent: isOwn || (parent?.open === 1 && !parent.deleted),
      noSecretParent: parent?.secret !== 1,
      never: false,
    }[condition];
  }

  #protectionsOf({ protection, subtype }: EntityPlan, row: Row): Protection[] {
    return subtype && row.isSubtype ? [protection, subtype] : [protection];
  }

  #visible(name: string | undefined, id: number | null): Row | undefined {
    const row = this.#find(name, id);
    return row && this.#showsRow(this.#planOf(name), row) ? row : undefined;
  }

  #find(name: string | undefined, id: number | null): Row | undefined {
    return this.world[name ?? '']?.find((row) => row.id === id);
  }

  #planOf(name: string | undefined): EntityPlan {
    return this.blueprint.entities.find((plan) => plan.name === name)!;
  }
}
