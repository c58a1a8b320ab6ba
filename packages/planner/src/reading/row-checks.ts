import {
  allOf,
  limitExceeded,
  remember,
  type Execution,
  type Access,
  type ParentChain,
  type MaybePromise,
  type Row,
  type Scope,
  type Verdict,
} from '@wormwood/core';
import { copyOf } from './copy';
import { joinsOf, pageJoinOf } from './joins';
import type { RowChecks, RowPlan, RowQuery, RowRead } from '../plan';
import { readQueryOf } from './read-query';

/** A row that the caller may see. */
export interface VisibleRow extends Row {
  values: Row['values'];
  hidden?: ReadonlySet<string>;
  verdict?: Verdict;
  /** The entity before its hidden fields were nulled, for function rules. */
  unmasked?: object;
}

export function countRows(execution: Execution, count: number): void {
  if ((execution.rowsLoaded += count) > execution.limits.maxRows) {
    const refusal = limitExceeded(execution.limits, 'maxRows', 'The request loads too many rows');
    throw (execution.budget.refusal ??= refusal);
  }
}

/** Marks the fields that declarative rules hide on each row, and nulls them. */
export function hideFields(checks: RowChecks, groups: readonly (readonly VisibleRow[])[]): void {
  if (checks.masks.length === 0) return;
  const sets = new Map<string, ReadonlySet<string>>();
  for (const row of groups.flat()) {
    const hiding = checks.masks.filter(({ flag }) => flag === undefined || !row.flags?.[flag]);
    const properties = hiding.map(({ property }) => property);
    row.hidden = remember(sets, properties.join(), () => new Set(properties));
    // A function that met NULL in place of `isSecret` would allow the row.
    if (checks.mayBeJudged && hiding.length > 0) row.unmasked = copyOf(checks.source, row.entity);
    for (const { columns } of hiding) for (const column of columns) column.write(row.entity, null);
  }
}

function narrower(first: Verdict | undefined, second: Verdict | undefined): Verdict | undefined {
  if (first === undefined || first === 'all' || second === 'none') return second ?? first;
  if (second === undefined || second === 'all' || first === 'none') return first;
  return first.filter((field) => second.includes(field));
}

/** Gives each row the verdict of its function rules, each of which is asked through `ask`. */
export function giveVerdicts(
  checks: RowChecks,
  rows: readonly VisibleRow[],
  ask: (access: Access, object: object) => MaybePromise<Verdict | undefined>,
): MaybePromise<unknown> {
  const parts = checks.policy.parts.filter(({ access }) => access.judge ?? access.verdict);
  if (parts.length === 0) return undefined;
  const judged = rows.map(async (row) => {
    for (const { protectedClass, access } of parts) {
      if (protectedClass.subtype && !(row.entity instanceof protectedClass.subtype.target)) continue;
      row.verdict = narrower(
        row.verdict,
        access.judge ? await ask(access, row.unmasked ?? row.entity) : access.verdict,
      );
    }
  });
  return allOf(judged);
}

/** Judges rows at their place in the response. */
export function judgeRows(
  checks: RowChecks,
  rows: readonly VisibleRow[],
  parentChain: ParentChain | undefined,
): MaybePromise<unknown> {
  const { path, field, fieldPath = [field.name] } = checks.use;
  const place = { path, fieldPath, field: field.name, parentChain };
  return giveVerdicts(checks, rows, (access, object) => access.judge?.(object, place));
}

/** Runs the adapter's listeners on rows just read, once their hidden fields are null. */
export function runAfterLoad(
  { adapter, source, execution }: RowRead,
  rows: readonly VisibleRow[],
): MaybePromise<void> {
  const entities = rows.flatMap(({ entity, unmasked }) => (unmasked ? [entity, unmasked] : [entity]));
  return adapter.afterLoad?.(source, entities, execution);
}

/** One read, with the declarative rules applied and no function asked yet. */
export async function readUnjudged(
  rowPlan: RowPlan,
  query: RowQuery,
  scope: Scope,
  joined?: Row[][],
): Promise<VisibleRow[][]> {
  const { adapter, execution, source } = rowPlan;
  const pause = joined ? undefined : execution.pause();
  if (pause) await pause;
  execution.signal?.throwIfAborted();
  execution.budget.throwIfRefused();
  const read = joined
    ? readQueryOf(rowPlan, query, scope)
    : readQueryOf(rowPlan, query, scope, joinsOf(rowPlan), pageJoinOf(rowPlan));
  const groups: VisibleRow[][] = joined ?? (await adapter.read(read, execution));
  const rowCount = groups.reduce((sum, rows) => sum + rows.length, 0);
  if (rowCount >= read.ceiling) {
    const { limits } = execution;
    if (read.limit !== undefined || read.ceiling <= groups.length * limits.maxPageSize)
      countRows(execution, rowCount);
    throw tooManyRows(execution);
  }
  hideFields(rowPlan, groups);
  if (source.loadsWhole) await runAfterLoad(rowPlan, groups.flat());
  return groups;
}

export function tooManyRows({ limits }: Execution): Error {
  return limitExceeded(limits, 'maxPageSize', 'The list has too many rows: give it a limit');
}
