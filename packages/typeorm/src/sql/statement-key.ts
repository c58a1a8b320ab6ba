import { keyText } from '@wormwood/core';
import type { Statement } from './statement';

/** Equal for statements with the same text and values. */
export function statementKey({ text, parameters }: Statement): string {
  // JSON alone would confuse a date with its text, and NaN with null.
  const values = parameters.map((value) => [typeof value, typeof value === 'number' ? `${value}` : value]);
  return keyText(values) + text;
}
