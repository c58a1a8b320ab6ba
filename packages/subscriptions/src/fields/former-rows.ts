import type { Change, DataAdapter } from '@wormwood/core';

export type FormerValues = NonNullable<Change['former']>;

/** An adapter that answers reads in its own way. */
export function readingBy(adapter: DataAdapter, read: DataAdapter['read']): DataAdapter {
  return {
    name: adapter.name,
    describe: (target) => adapter.describe(target),
    operators: (column) => adapter.operators(column),
    aggregate: (query, execution) => adapter.aggregate(query, execution),
    afterLoad: adapter.afterLoad?.bind(adapter),
    read,
  };
}

/** An adapter whose entities hold what they did before an update, given for each group, so that rules can judge them. */
export function beforeUpdate(
  adapter: DataAdapter,
  former: readonly (FormerValues | undefined)[],
): DataAdapter {
  return readingBy(adapter, async (query, execution) => {
    const groups = await adapter.read(query, execution);
    for (const [index, [row]] of groups.entries())
      for (const [property, value] of former[index] ?? [])
        if (row) query.source.columns.get(property)?.write(row.entity, value);
    return groups;
  });
}
