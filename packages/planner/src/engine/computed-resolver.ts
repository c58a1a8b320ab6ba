import {
  accessDecisionOf,
  allows,
  batchKey,
  Decimal,
  decimalAtScale,
  keyText,
  remember,
  type Resolve,
} from '@wormwood/core';
import type { FieldNode } from 'graphql';
import type { ComputedField } from '../fields/computed-formula';
import { ComputedValues } from '../filters/computed-values';
import type { RowPlan, RowState } from '../plan';
import { readStored } from '../resolver-results/check-entities';
import type { Call, Engine } from './engine';

const NOTHING: readonly string[] = [];

const planIds = new WeakMap<RowPlan, number>();
let nextPlanId = 0;

/** Reads a computed field for rows that were loaded without it: one statement for all of them. */
async function readValues(
  engine: Engine,
  computed: ComputedField,
  { args, execution, info }: Omit<Call, 'field'>,
  { rowPlan }: RowState,
  hidden: readonly string[],
  entities: readonly object[],
): Promise<unknown[]> {
  const { model, policy } = rowPlan;
  const column = await engine.withView(
    execution,
    (view) => new ComputedValues(view).selected(computed, { model, policy, hidden }, args),
    info,
  );
  const rows = await readStored({ ...rowPlan, execution, flags: [] }, entities, [column]);
  return entities.map((_, index) => rows[index]?.values[0]);
}

export function computedResolver(engine: Engine, computed: ComputedField): Resolve {
  const { runtime } = engine.build;
  const { field, column, total, definition } = computed;
  const present = (value: unknown): unknown => {
    if (value === null || value === undefined) {
      // A row that is not stored has no related rows and no words.
      const isCount = total?.measure === 'count' || definition.kind === 'rank';
      return isCount && !field.type.nullable ? 0 : null;
    }
    if (column.present) return column.present(value);
    return column.scale !== undefined && field.type.named === Decimal
      ? decimalAtScale(value, column.scale)
      : value;
  };

  return (parent, args, context, info) => {
    const execution = runtime.executionOf(context, info);
    const state = accessDecisionOf(parent, execution) as RowState | undefined;
    if (!state) throw new TypeError(`${field.origin} was asked of an object that no rule has seen`);
    const { rowPlan, verdict } = state;
    // A function that depends on the row speaks only after the value was read, with nothing hidden from it.
    const hidden = rowPlan.policy.judged
      ? (field.computedFrom ?? []).filter((each) => !allows(verdict, each)).map(({ property }) => property)
      : NOTHING;
    const planned = rowPlan.computedPlaces?.get(info.fieldNodes[0] as FieldNode);
    const mayHaveOtherArguments = field.args.length > 0 && field.middleware.length > 0;
    if (planned && hidden.length === 0 && (!mayHaveOtherArguments || planned.argumentsKey === keyText(args)))
      return present(state.values[planned.place]);

    const load = (entities: readonly object[]): Promise<unknown[]> =>
      readValues(engine, computed, { args, execution, info }, state, hidden, entities);
    const key = `computed ${remember(planIds, rowPlan, () => nextPlanId++)} ${hidden.join()} ${batchKey(info, args)}`;
    return engine.batch(execution, key, parent as object, load).then(present);
  };
}
