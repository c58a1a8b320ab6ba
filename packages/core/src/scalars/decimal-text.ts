const DECIMAL = /^([+-]?)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i;
const MAX_LENGTH = 1000;

/** A number or numeric text in plain notation, or undefined where it is neither. Keeps trailing zeros. */
export function plainDecimal(value: unknown): string | undefined {
  if (typeof value !== 'string' && typeof value !== 'number' && typeof value !== 'bigint') return undefined;
  const text = String(value);
  const match = text.length <= MAX_LENGTH ? DECIMAL.exec(text) : null;
  if (!match) return undefined;
  const [, sign, whole = '', fraction = '', exponent = '0'] = match;
  if (whole === '' && fraction === '') return undefined;

  const point = whole.length + Number(exponent);
  const digits = '0'.repeat(Math.max(0, -point)) + (whole + fraction).padEnd(Math.max(0, point), '0');
  const before = digits.slice(0, Math.max(0, point)).replace(/^0+/, '') || '0';
  const after = digits.slice(Math.max(0, point));
  const negative = sign === '-' && /[1-9]/.test(digits);
  return `${negative ? '-' : ''}${before}${after === '' ? '' : `.${after}`}`;
}

function significantDigits(text: string): string {
  return /[1-9](\d*[1-9])?/.exec(text.replace(/e.*|\./gi, ''))?.[0] ?? '';
}

/** Whether a double gives the text of this number back, digit for digit. */
export function fitsDouble(text: string): boolean {
  const number = Number(text);
  return Number.isFinite(number) && significantDigits(text) === significantDigits(String(number));
}

/** `value` with exactly `scale` digits after the point, rounded half away from zero as SQL does. */
export function decimalAtScale(value: unknown, scale: number): unknown {
  if (typeof value === 'string' && scale > 0 && value[value.length - scale - 1] === '.') return value;
  const plain = plainDecimal(value);
  if (plain === undefined) return value;
  const [whole = '', fraction = ''] = plain.replace('-', '').split('.');
  const truncated = BigInt(whole + fraction.slice(0, scale).padEnd(scale, '0'));
  const units = fraction.charAt(scale) >= '5' ? truncated + 1n : truncated;
  const digits = String(units).padStart(scale + 1, '0');
  const sign = plain.startsWith('-') && units > 0n ? '-' : '';
  return sign + (scale === 0 ? digits : `${digits.slice(0, -scale)}.${digits.slice(-scale)}`);
}
