import { badInput, finerDigitsOf, isDate, plainDecimal } from '@wormwood/core';
import type { ColumnDialect } from './column-dialect';
import type { SqlColumn } from './sql-column';
import type { StoredType } from './stored-type';

export function outOfRange(): Error {
  return badInput('The value is out of range');
}

function checkLength(count: number, { length }: StoredType, unit: string): void {
  // SQLite would take any length, and PostgreSQL's error does not say which column is too short.
  if (length !== undefined && length > 0 && count > length)
    throw badInput(`It may have at most ${length} ${unit}`);
}

function checkDecimal({ stored, scale: shownScale, transformers }: SqlColumn, value: unknown): void {
  // A transformer's arithmetic leaves noise in the last digits of a float, as in 0.07 * 100.
  const isNoisy = transformers.length > 0 && /\.\d*(0{8}|9{8})\d{1,3}$/.test(String(value));
  const text = plainDecimal(isNoisy ? Number(value).toPrecision(15) : value) ?? '';
  const [whole = '', fraction = ''] = text.replace(/^-?0*/, '').split('.');
  const { precision, scale = shownScale } = stored;
  if (precision && whole.length > Math.max(precision - (scale ?? 0), 0)) throw outOfRange();
  if (scale === undefined) return;
  if (/[1-9]/.test(scale < 0 ? whole.slice(scale) + fraction : fraction.slice(scale))) {
    throw badInput(
      scale > 0
        ? `It may have at most ${scale} digits after the point`
        : `It must be a multiple of ${10 ** -scale}`,
    );
  }
}

function checkInteger(value: unknown, stored: StoredType, dialect: ColumnDialect): void {
  const bits = dialect.writes.integerBits(stored);
  const lowest = stored.unsigned || !bits ? 0 : -(2 ** (bits - 1));
  if (bits && (Number(value) < lowest || Number(value) >= lowest + 2 ** bits)) throw outOfRange();
}

/** Refuses a time that has more than `kept` digits after its seconds. */
export function checkFraction(time: unknown, kept: number): void {
  const fraction = isDate(time)
    ? String(time.getUTCMilliseconds()).padStart(3, '0') + finerDigitsOf(time)
    : (/\.(\d+)/.exec(String(time))?.[1] ?? '');
  if (!/[1-9]/.test(fraction.slice(kept))) return;
  throw badInput(
    kept === 0 ? 'It must be in whole seconds' : `It may have at most ${kept} digits after the seconds`,
  );
}

/** Throws `BAD_USER_INPUT` for a canonical value, or item, that would not read back as it was written. */
export function checkStorable(column: SqlColumn, value: unknown, dialect: ColumnDialect): void {
  const { stored } = column;
  column.codec.checkStorable?.(value);
  if (stored.array === 'json') return;
  if (stored.array === 'commas') {
    if (String(value).includes(',')) throw badInput('An item may not hold a comma');
    return;
  }
  switch (stored.kind) {
    case 'text':
      return checkLength([...String(value)].length, stored, 'characters');
    case 'binary':
      return checkLength((value as Uint8Array).length, stored, 'bytes');
    case 'decimal':
      return checkDecimal(column, value);
    case 'integer':
    case 'bigint':
      return checkInteger(value, stored, dialect);
    case 'instant':
    case 'naive':
    case 'time':
      if (stored.precision !== undefined) checkFraction(value, stored.precision);
  }
}
