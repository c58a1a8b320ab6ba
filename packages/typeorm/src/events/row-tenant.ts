import { bytesAsText, TRUE, type Tuple } from '@wormwood/core';
import { compileRead } from '../compiling/read';
import type { Dialect } from '../dialect-interface/dialect';
import type { SqlColumn } from '../mapping/sql-column';
import type { SqlSource } from '../mapping/sql-source';
import type { Send } from '../sql/statement';

const PADDED_TYPE = /^(n?char|(national )?character)$/;

function isName(value: unknown): value is string | number | bigint {
  return ['string', 'number', 'bigint'].includes(typeof value);
}

/** One spelling for all that the column holds as the same value. */
export function canonicalName(column: SqlColumn, name: string): string {
  const { kind, name: type } = column.stored;
  let value: unknown;
  try {
    value = column.canonical(name);
  } catch {
    // A transformer's own spelling, or a name that no row can have.
    return name;
  }
  const text = Buffer.isBuffer(value) ? bytesAsText(value) : isName(value) ? String(value) : name;
  if (kind === 'decimal' && text.includes('.')) return text.replace(/\.?0*$/, '');
  if (type === 'citext') return text.toLowerCase();
  return PADDED_TYPE.test(type) ? text.replace(/ +$/, '') : text;
}

/** The tenant in a selected value: what the entity would hold, or where that is an object, what the column does. */
export function storedTenant(column: SqlColumn, selected: unknown): unknown {
  if (selected === null) return null;
  const held = column.decode(selected);
  if (isName(held)) return held;
  const stored = column.codec.decode ? column.codec.decode(selected) : selected;
  return Buffer.isBuffer(stored) ? bytesAsText(stored) : stored;
}

/** The tenant that an entity names, for a row that its writer cannot read back. */
export function writtenTenant(column: SqlColumn, entity: object | undefined): unknown {
  const value = entity && column.read(entity);
  return isName(value) ? value : undefined;
}

/** Whether a read can ask for it. TypeORM also takes keys in forms that only the database knows. */
export function isReadableKey(source: SqlSource, key: Tuple): boolean {
  try {
    source.keys.forEach((column, index) => column.accept(key[index]));
    return true;
  } catch {
    return false;
  }
}

/** The tenant of each row, in one statement. A key with no row gives undefined. */
export async function readTenants(
  dialect: Dialect,
  send: Send,
  source: SqlSource,
  column: SqlColumn,
  tuples: readonly Tuple[],
): Promise<unknown[]> {
  const statement = compileRead(dialect, {
    source,
    scope: { kind: 'match', columns: source.keys, tuples },
    filter: TRUE,
    columns: [column],
    flags: [],
    order: [],
    withTokens: false,
    offset: 0,
    ceiling: tuples.length + 1,
  });
  const tenants = new Array<unknown>(tuples.length).fill(undefined);
  for (const selected of await send(statement))
    for (const index of statement.group?.indexesOf(selected[statement.groupIndex]) ?? [0])
      tenants[index] = storedTenant(column, selected[0]);
  return tenants;
}
