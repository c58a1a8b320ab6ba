import { fitsDouble, markRounded } from '@wormwood/core';

const MAY_BE_ROUNDED = /\d[\d.]{15}|\de[+-]?\d{3}/i;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.e+-]*/gi;

type Holder = Record<string, unknown>;

/** Marks each object and array of `parsed` that holds a number with fewer digits than `text` gave it. */
export function markRoundedNumbers(text: string, parsed: unknown): void {
  if (!MAY_BE_ROUNDED.test(text)) return;
  const exactOnly = text.replace(STRING_OR_NUMBER, (token) =>
    token.startsWith('"') || fitsDouble(token) ? token : 'null',
  );
  if (exactOnly === text) return;
  const pairs = [[[parsed], [JSON.parse(exactOnly)]]] as unknown as [Holder, Holder][];
  for (const [holder, exact] of pairs) {
    for (const [key, value] of Object.entries(holder)) {
      if (typeof value === 'number' && exact[key] === null) markRounded(holder);
      else if (typeof value === 'object' && value !== null)
        pairs.push([value as Holder, exact[key] as Holder]);
    }
  }
}
