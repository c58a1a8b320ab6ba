import {
  filters,
  keyText,
  remember,
  type Column,
  type Filter,
  type Source,
  type Tuple,
} from '@wormwood/core';
import { Conditions } from './conditions';
import type { ParserContext } from './parser-context';

/** The rows with these primary keys. Keys that differ only in their last part share one condition. */
export function keysFilter(view: ParserContext, source: Source, keys: readonly Tuple[]): Filter {
  const conditions = new Conditions(view.execution, view.options, true);
  const on = (index: number, operators: object): Filter =>
    conditions.onColumn(view.fields.storedOperators(source, source.keys[index] as Column), operators, []);
  const groups = new Map<string, { head: Tuple; lasts: unknown[] }>();
  for (const key of keys) {
    const head = key.slice(0, -1);
    remember(groups, keyText(head), () => ({ head, lasts: [] })).lasts.push(key.at(-1));
  }
  const parts = Array.from(groups.values(), ({ head, lasts }) =>
    filters.and(...head.map((part, index) => on(index, { _eq: part })), on(head.length, { _in: lasts })),
  );
  return filters.or(...parts);
}
