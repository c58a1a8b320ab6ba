import { NaiveDateTime, TRUE, type Tuple } from '@wormwood/core';
import type { QueryRunner } from 'typeorm';
import { Compiler, whereClause } from '../compiling/compiler';
import { compileRead } from '../compiling/read';
import { scopeSql } from '../compiling/scope';
import { selectList } from '../compiling/select-list';
import type { Dialect } from '../dialect-interface/dialect';
import type { SqlColumn } from '../mapping/sql-column';
import type { SqlSource } from '../mapping/sql-source';
import type { CallerSessions } from '../running/sessions/caller-sessions';

/** What a row held just before it was deleted, by property, as the driver gave it. */
export type RowSnapshot = Readonly<Record<string, unknown>>;

const POLICY_VALUES = ':policy';

// A time that a field reads as text is selected in another way.
function nameOf({ property, stored }: SqlColumn): string {
  return stored.kind === 'naive' ? `${property}:naive` : property;
}

/** Undefined for a column that was not kept. */
export function selectedFrom(snapshot: RowSnapshot, column: SqlColumn): unknown {
  return snapshot[nameOf(column)];
}

/** What the database's own policies read of the row. Undefined where its table had none. */
export function policyValuesOf(snapshot: RowSnapshot): string | undefined {
  return snapshot[POLICY_VALUES] as string | undefined;
}

// A policy may read columns that the entity does not map.
async function readPolicyValues(
  dialect: Dialect,
  sessions: CallerSessions,
  runner: QueryRunner,
  source: SqlSource,
  tuples: readonly Tuple[],
): Promise<Map<number, unknown>> {
  const values = new Map<number, unknown>();
  const send = sessions.sendOn(runner);
  const table = sessions.tables.nameIn(runner.connection, source.metadata);
  const mayHavePolicies = sessions.hasPolicies || sessions.mayDiffer();
  const capture = mayHavePolicies && (await sessions.support?.rowSecurity?.capture(send, table));
  if (!capture) return values;

  const compiler = new Compiler(dialect);
  const { alias, from, conditions, group } = scopeSql(compiler, source, {
    kind: 'match',
    columns: source.keys,
    tuples,
  });
  const selected = selectList([capture(alias), ...(group ? [group.expression] : [])]);
  for (const [value, place] of await send(
    compiler.finish(`SELECT ${selected} FROM ${from}${whereClause(conditions)}`),
  ))
    for (const index of group?.indexesOf(place) ?? [0]) values.set(index, value);
  return values;
}

/** Reads rows that are about to be deleted, inside their transaction. A key with no row gives undefined. */
export async function readSnapshots(
  dialect: Dialect,
  sessions: CallerSessions,
  runner: QueryRunner,
  source: SqlSource,
  tuples: readonly Tuple[],
): Promise<(RowSnapshot | undefined)[]> {
  const stored = [...source.columns.values()].filter(({ onDemand }) => !onDemand);
  const asText = stored
    .filter(({ stored: { kind }, list }) => kind === 'instant' && !list)
    .map((column) => column.retype(NaiveDateTime, false));
  const columns = [...stored, ...asText];
  const statement = compileRead(dialect, {
    source,
    scope: { kind: 'match', columns: source.keys, tuples },
    filter: TRUE,
    columns,
    flags: [],
    order: [],
    withTokens: false,
    offset: 0,
    ceiling: tuples.length + 1,
  });
  const found = new Array<RowSnapshot | undefined>(tuples.length).fill(undefined);
  const { group, groupIndex } = statement;
  const policyValues = await readPolicyValues(dialect, sessions, runner, source, tuples);
  for (const selected of await sessions.sendOn(runner)(statement)) {
    const snapshot = Object.fromEntries(columns.map((column, index) => [nameOf(column), selected[index]]));
    for (const index of group?.indexesOf(selected[groupIndex]) ?? [0])
      found[index] = policyValues.has(index)
        ? { ...snapshot, [POLICY_VALUES]: policyValues.get(index) }
        : snapshot;
  }
  return found;
}
