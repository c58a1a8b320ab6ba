import { Decimal, decimalAtScale, plainDecimal, WormwoodError, type Execution } from '@wormwood/core';
import { aggregateValues, orderingOf } from '@wormwood/planner';
import type { Cluster } from './cluster';
import { heldNumber } from './held-numbers';
import type { IndexColumn } from './index-column';
import type { IndexSource } from './index-source';
import type { SearchQuery } from './query-dsl';

/** The server's `stats`, which are doubles. */
export type Stats = Readonly<Record<'count' | 'min' | 'max' | 'sum' | 'avg', number>>;

interface DistinctValues {
  readonly sum_other_doc_count: number;
  readonly buckets: readonly { key: number; key_as_string?: string; doc_count: number }[];
}

// Within the default of `search.max_buckets`.
const MAX_DISTINCT_VALUES = 60_000;

const SUM_SCRIPT = {
  init_script: 'state.total = BigDecimal.ZERO',
  map_script: `if (!doc.containsKey(params.field) || doc[params.field].size() == 0) return;
def value = doc[params.field].value;
if (params.factor != 0) value = Math.round(value * params.factor) / (double) params.factor;
state.total = state.total.add(new BigDecimal(params.isFloat ? Float.toString((float) value) : value.toString()))`,
  combine_script: 'return state.total.toString()',
  reduce_script: `BigDecimal total = BigDecimal.ZERO;
for (text in states) { if (text != null) total = total.add(new BigDecimal(text)); }
return total.stripTrailingZeros().toPlainString()`,
};

/** The exact sum, where the server's cannot have strayed by half of its last digit. */
export function sumFromStats(
  { field, family, scale }: IndexColumn,
  { count, min, max, sum }: Stats,
): string | undefined {
  const magnitude = count * Math.max(-min, max);
  if (field.kind === 'whole') return magnitude <= Number.MAX_SAFE_INTEGER ? plainDecimal(sum) : undefined;
  // The server adds with Kahan's method, so its error does not grow with the count. These leave it ample room.
  const precision = field.type === 'float' ? 2 ** -21 : 2 ** -46;
  const isExact = family === 'decimal' && scale !== undefined && magnitude * precision * 10 ** scale < 1;
  return isExact ? (decimalAtScale(sum, scale) as string) : undefined;
}

function times(value: unknown, count: number): string {
  const [whole = '', fraction = ''] = (plainDecimal(value) as string).split('.');
  return `${BigInt(whole + fraction) * BigInt(count)}e-${fraction.length}`;
}

/** Adds a column up without rounding: by a script, or else here, from each distinct value and its count. */
export async function exactSum(
  cluster: Cluster,
  { index, runsScripts }: IndexSource,
  { field: mapped }: IndexColumn,
  query: SearchQuery,
  execution: Execution,
): Promise<unknown> {
  const { ordered: field, type, kind, scalingFactor: factor = 0 } = mapped;
  const aggregate = async (result: object): Promise<unknown> => {
    const search = { query, size: 0, track_total_hits: false, aggs: { result } };
    return (await cluster.search(index, [search], execution))[0]?.aggregations?.result;
  };
  if (runsScripts) {
    const params = { field, factor, isFloat: type === 'float' };
    return ((await aggregate({ scripted_metric: { ...SUM_SCRIPT, params } })) as { value: unknown }).value;
  }

  const format = type === 'long' ? '0' : undefined;
  const terms = { field, format, size: MAX_DISTINCT_VALUES, order: { _key: 'asc' } };
  const { buckets, sum_other_doc_count: uncounted } = (await aggregate({ terms })) as DistinctValues;
  if (uncounted > 0)
    throw new WormwoodError('LIMIT_EXCEEDED', 'There are too many different values to add up exactly');
  const products = buckets.map(({ key, key_as_string: digits, doc_count: count }) =>
    times(kind === 'whole' ? (digits ?? key) : heldNumber(mapped, key), count),
  );
  return String(orderingOf(Decimal).normal(aggregateValues('sum', products, 'decimal')));
}
