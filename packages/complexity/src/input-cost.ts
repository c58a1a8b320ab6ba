import type { InputValueModel } from '@wormwood/core';

/** What the values that are given cost, at any depth, where their fields have a price for each item. */
export function inputCost(
  fields: Iterable<InputValueModel>,
  given: Readonly<Record<string, unknown>>,
): number {
  let total = 0;
  for (const { name, type, cost = 0 } of fields) {
    const items = [given[name] ?? []].flat() as Record<string, unknown>[];
    const { named } = type;
    total += cost * items.length;
    if (named.kind === 'input')
      for (const item of items) total += inputCost(named.fields.values(), item ?? {});
  }
  return total;
}
