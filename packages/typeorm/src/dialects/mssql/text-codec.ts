import { badInput } from '@wormwood/core';
import type { StoredType } from '../../mapping/stored-type';
import { raw, sql, type Sql } from '../../sql/fragment';
import { isSafeText, rankedEnum } from '../sort-codecs';
import type { MssqlActualType } from './catalog';
import { sizeInCodePage } from './code-pages';
import type { MssqlCodec } from './codec';
import { integer, MAX_SHORT_TEXT, text } from './parameters';
import type { ValueList } from './value-lists';

const NARROW_TYPES = new Set(['char', 'varchar', 'text']);
// These can be neither compared nor sorted as they are.
const LEGACY_TYPES: Record<string, string> = { text: 'varchar(max)', ntext: 'nvarchar(max)' };

export interface TextSettings {
  /** That of the database, for a column that the catalog lacks. */
  readonly codePage: number | undefined;
}

function isAscii(value: string): boolean {
  return /^\p{ASCII}*$/u.test(value);
}

/** The length of an `nvarchar` counts UTF-16 code units, and that of a `varchar` counts bytes. */
function checkFits(
  value: string,
  { name, length = Infinity, actual }: StoredType,
  settings: TextSettings,
): void {
  if (!NARROW_TYPES.has(name)) {
    if (value.length <= length) return;
    const hasPairs = [...value].length < value.length;
    throw badInput(
      `It may have at most ${length} characters${hasPairs ? ', and an emoji counts as two' : ''}`,
    );
  }
  const codePage = (actual as MssqlActualType | undefined)?.codePage ?? settings.codePage;
  const size = isAscii(value) ? value.length : sizeInCodePage(value, codePage);
  if (size === undefined) throw badInput('It has a character that this field cannot hold');
  if (size > length)
    throw badInput(`It may have at most ${length} ${size > value.length ? 'bytes' : 'characters'}`);
}

/**
 * A `varchar` column that meets an `nvarchar` is converted row by row, which can keep its index from serving. But a
 * cast to `varchar` turns a character that the code page lacks into another, so only ASCII operands are cast.
 */
export function textCodec(stored: StoredType, settings: TextSettings): MssqlCodec {
  const { name, kind, metadata, actual } = stored;
  const isNarrow = NARROW_TYPES.has(name);
  const { collation } = actual ?? metadata;
  const collate = collation ? ` COLLATE ${collation}` : '';
  const narrowed = (value: string, label: string): Sql =>
    sql`CAST(${text(value)}${raw(label)} AS varchar(${raw(Buffer.byteLength(value) > 8000 ? 'max' : '8000')}))`;

  const bind = (value: unknown): Sql =>
    isNarrow && isAscii(String(value)) ? narrowed(String(value), '') : text(String(value));
  const list = (values: readonly unknown[]): ValueList => {
    const items = values.map(String);
    const length = items.some((item) => item.length > MAX_SHORT_TEXT) ? 'max' : MAX_SHORT_TEXT;
    const type = `${isNarrow && items.every(isAscii) ? 'varchar' : 'nvarchar'}(${length})`;
    // Unlike a parameter, a column of OPENJSON does not give way to another column's collation.
    return { type, items, convert: (ref) => ref + collate };
  };
  const common: MssqlCodec = {
    bind,
    list,
    checkStorable: (value) => checkFits(String(value), stored, settings),
    // The server converts it under the column's own collation, where a cast would use the database's.
    assign: (value) => text(String(value)),
  };
  if (kind === 'enum') {
    return {
      ...common,
      sort: rankedEnum(stored, integer, (member) => `N'${member.replaceAll("'", "''")}'`),
    };
  }

  const modern = LEGACY_TYPES[name];
  const operand = modern === undefined ? undefined : (ref: string): string => `CAST(${ref} AS ${modern})`;
  // A token came from the column, so it fits the code page. It must be cast: the two types can sort differently.
  const bindToken = (token: string): Sql => (isNarrow ? narrowed(token, collate) : text(token));
  return {
    ...common,
    operand,
    hydrated: true,
    sort: { key: operand, bind: (token) => (isSafeText(token) ? bindToken(token) : undefined) },
  };
}
