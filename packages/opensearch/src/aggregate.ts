import {
  filters,
  type AggregateFunction,
  type AggregateQuery,
  type Execution,
  type Measure,
} from '@wormwood/core';
import type { Cluster, SearchResult } from './cluster';
import { compileFilter } from './compile-filter';
import { exactSum, sumFromStats, type Stats } from './exact-sum';
import { docValueOf } from './hit-fields';
import type { IndexColumn } from './index-column';
import type { IndexSource } from './index-source';
import { allOf, exists, type SearchQuery } from './query-dsl';
import { groupQueries } from './scope';
import { unmasked } from './sort-keys';

interface Metric {
  readonly kind: AggregateFunction;
  readonly column: IndexColumn;
  /** The documents that show a value. */
  readonly within: SearchQuery;
}

function metricOf(measure: Measure): Metric | undefined {
  if (measure.kind === 'count') return undefined;
  const { masks, value } = unmasked(measure.value);
  if (value.kind !== 'column') throw new TypeError('An index has no relations');
  const column = value.column as IndexColumn;
  const within = allOf(compileFilter(filters.and(...masks)), exists(column.field.ordered as string));
  return { kind: measure.kind, column, within };
}

// The server's own metrics are doubles, which would round a long.
function readsFirstHit({ kind, column }: Metric): boolean {
  return column.field.type === 'long' && (kind === 'min' || kind === 'max');
}

function aggregationOf(metric: Metric): object {
  const { kind, column, within } = metric;
  const field = column.field.ordered as string;
  const sort = { [field]: { order: kind === 'min' ? 'asc' : 'desc', unmapped_type: 'long' } };
  const result = readsFirstHit(metric)
    ? { top_hits: { size: 1, sort, _source: false, docvalue_fields: [docValueOf(column)] } }
    : { stats: { field } };
  return { filter: within, aggs: { result } };
}

/** Undefined for a sum that the server may have rounded. */
function valueOf(metric: Metric, result: unknown): unknown {
  const { kind, column } = metric;
  if (readsFirstHit(metric)) {
    const [digits] = (result as SearchResult).hits.hits[0]?.fields?.[column.field.ordered as string] ?? [];
    return digits === undefined ? null : column.decodeValue(digits);
  }
  const stats = result as Stats;
  if (stats.count === 0) return null;
  if (kind === 'min' || kind === 'max') return column.decodeValue(stats[kind]);
  return kind === 'avg' || column.family === 'float' ? stats[kind] : sumFromStats(column, stats);
}

export async function aggregateIndex(
  cluster: Cluster,
  query: AggregateQuery,
  execution: Execution,
): Promise<unknown[][]> {
  const source = query.source as IndexSource;
  const metrics = query.measures.map(metricOf);
  const aggs = Object.fromEntries(
    metrics.flatMap((metric, index) => (metric ? [[index, aggregationOf(metric)]] : [])),
  );
  const filter = compileFilter(query.filter);
  const groups = groupQueries(source, query.scope).map((group) => allOf(group, filter));
  const searches = groups.map((group) => ({ query: group, size: 0, track_total_hits: true, aggs }));

  const rows: unknown[][] = [];
  for (const [place, { hits, aggregations }] of (
    await cluster.search(source.index, searches, execution)
  ).entries()) {
    const values = metrics.map(async (metric, index) => {
      if (!metric) return hits.total?.value;
      const value = valueOf(metric, (aggregations?.[index] as { result: unknown }).result);
      if (value !== undefined) return value;
      return exactSum(
        cluster,
        source,
        metric.column,
        allOf(groups[place] as SearchQuery, metric.within),
        execution,
      );
    });
    rows.push(await Promise.all(values));
  }
  return rows;
}
