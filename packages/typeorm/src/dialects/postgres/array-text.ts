import type { ValueType } from './types/value-type';

/** Selects an array as the JSON of its items' texts. Where each needs an expression, its dimensions come first. */
export function arrayText(ref: string, { text }: ValueType): string {
  if (!text) return `CAST(to_json(CAST(${ref} AS text[])) AS text)`;
  const items = `to_json(ARRAY(SELECT ${text('cql_item')} FROM unnest(${ref}) cql_item))`;
  return `CASE WHEN ${ref} IS NOT NULL THEN concat(array_dims(${ref}), ${items}) END`;
}

function inRows(items: unknown[], size: number): unknown[][] {
  return Array.from({ length: items.length / size }, (_, row) => items.slice(row * size, (row + 1) * size));
}

/** Reads what `arrayText` selected. */
export function parseArray(selected: string, { parse }: ValueType): unknown[] {
  // An event of an earlier release holds the server's own text for an array of an enum.
  if (selected.startsWith('{')) return selected.match(/[^{},"]+/g) ?? [];
  const dimensions = [...selected.matchAll(/\[(-?\d+):(-?\d+)\]/gy)];
  const start = dimensions.reduce((length, [whole]) => length + whole.length, 0);
  const read = (item: unknown): unknown =>
    Array.isArray(item) ? item.map(read) : item === null || !parse ? item : parse(item as string);
  return dimensions
    .slice(1)
    .reduceRight(
      (items: unknown[], [, first, last]) => inRows(items, Number(last) - Number(first) + 1),
      read(JSON.parse(selected.slice(start))) as unknown[],
    );
}
