// A Date ends at the millisecond, and a key that is cut there names no row, or another one.
const finerDigits = new WeakMap<object, string>();

/** Has `date` remember the digits that its stored text, such as `2024-03-01 10:00:00.123456`, has after the third. */
export function keepFinerDigits(date: Date, text: string): Date {
  const digits = /:\d\d\.\d{3}(\d+)/.exec(text)?.[1]?.replace(/0+$/, '');
  finerDigits.set(date, digits ?? '');
  return date;
}

/** Whether a Date has been through `keepFinerDigits`, and so names one time rather than a whole millisecond. */
export function isExactTime(date: object): boolean {
  return finerDigits.has(date);
}

/** The digits that follow a Date's milliseconds, or `''`. */
export function finerDigitsOf(date: object): string {
  return finerDigits.get(date) ?? '';
}

/** `toISOString`, with the digits that `keepFinerDigits` kept. */
export function exactIsoText(date: Date): string {
  return `${date.toISOString().slice(0, -1)}${finerDigitsOf(date)}Z`;
}
