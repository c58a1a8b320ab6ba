import { filters, WormwoodError } from '@wormwood/core';
import { compileFilter } from './compile-filter';
import { ALL, allOf, NONE, noneOf, type SearchQuery } from './query-dsl';
import type { SortKey, Token } from './sort-keys';

const MAX_MASKS = 5;
const MAX_PARTITIONS = 300;

/** Documents that the server can sort together. */
export interface Partition {
  readonly query: SearchQuery;
  /** For each sort key, the token that they all have, if they do: null where its value is hidden. */
  readonly fixed: readonly (Token | undefined)[];
}

function byRules(keys: readonly SortKey[]): Partition[] {
  const masks = keys.map((key) => compileFilter(filters.and(...key.masks)));
  const texts = masks.map((mask) => JSON.stringify(mask));
  let partitions: Partition[] = [{ query: ALL, fixed: keys.map(() => undefined) }];
  for (const [index, mask] of masks.entries()) {
    if (texts.indexOf(texts[index] as string) < index) continue;
    partitions = partitions
      .flatMap(({ query, fixed }) => [
        { query: allOf(query, mask), fixed },
        {
          query: allOf(query, noneOf(mask)),
          fixed: fixed.map((token, other) => (texts[other] === texts[index] ? null : token)),
        },
      ])
      .filter(({ query }) => query !== NONE);
    if (partitions.length > 2 ** MAX_MASKS)
      throw new WormwoodError(
        'LIMIT_EXCEEDED',
        `An order may use fields under at most ${MAX_MASKS} different rules`,
      );
  }
  return partitions;
}

/**
 * The server cannot sort by "this field, where a rule shows it", nor without a script by an enum's order. So the
 * documents are split by the rules that they meet and by such values, each part is sorted by the rest, and the
 * parts are merged.
 */
export function partitionsOf(keys: readonly SortKey[]): Partition[] {
  let partitions = byRules(keys);
  for (const [index, { classes }] of keys.entries()) {
    if (!classes) continue;
    partitions = partitions.flatMap(({ query, fixed }) => {
      const fixedAs = (token: Token): Partition['fixed'] =>
        fixed.map((each, at) => (at === index ? token : each));
      if (fixed[index] === null) return { query, fixed };
      return classes.map((each) => ({ query: allOf(query, each.query), fixed: fixedAs(each.token) }));
    });
    if (partitions.length > MAX_PARTITIONS)
      throw new WormwoodError(
        'LIMIT_EXCEEDED',
        'The enums of this order have too many values for the search engine',
      );
  }
  return partitions;
}
