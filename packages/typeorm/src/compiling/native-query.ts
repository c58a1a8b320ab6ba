import type { OrderKey } from '@wormwood/core';
import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import type { SqlSource } from '../mapping/sql-source';
import type { Compiler } from './compiler';

export type NativeQuery = SelectQueryBuilder<ObjectLiteral>;

interface NativeTerm {
  readonly expression: string;
  readonly order: string;
  readonly nulls?: string;
}

interface Escaping {
  escapeQueryWithParameters(text: string, parameters: object, native: object): [string, unknown[]];
}

const NAMED_PARAMETER = /(?<!:):(\.\.\.)?([\w.]+)/g;

/** Whether `value` is a QueryBuilder that selects rows of the source's table. */
export function selects(value: unknown, source: SqlSource): value is NativeQuery {
  const map = (value as Partial<NativeQuery> | null)?.expressionMap;
  if (map?.queryType !== 'select' || !map.mainAlias?.hasMetadata) return false;
  const { tablePath, target } = map.mainAlias.metadata;
  // In a tenant's DataSource, the table may have another name.
  return (
    tablePath === source.metadata.tablePath ||
    [...source.family.values()].some((each) => each.target === target)
  );
}

function termsOf({ expressionMap }: NativeQuery): NativeTerm[] {
  return Object.entries(expressionMap.allOrderBys).map(([name, given]) => ({
    expression: expressionMap.selects.find(({ aliasName }) => aliasName === name)?.selection ?? name,
    ...(typeof given === 'string' ? { order: given } : given),
  }));
}

/** The builder's own order: its columns where it sorts by nothing else, so that cursors stay keysets. */
export function nativeOrder(query: NativeQuery, source: SqlSource): OrderKey[] {
  const prefix = `${query.alias}.`;
  const keys = termsOf(query).map(({ expression, order, nulls }): OrderKey | undefined => {
    const column = expression.startsWith(prefix)
      ? source.columns.get(expression.slice(prefix.length))
      : undefined;
    const descending = order === 'DESC';
    const nullsFirst = nulls ? nulls === 'NULLS FIRST' : descending;
    return column?.codec.sort && { value: { kind: 'column', column }, descending, nullsFirst };
  });
  return keys.includes(undefined)
    ? [{ value: { kind: 'position' }, descending: false, nullsFirst: false }]
    : (keys as OrderKey[]);
}

// Each value goes through the driver, which converts some and writes a function's result into the text.
function bindParameters(compiler: Compiler, query: NativeQuery, source: SqlSource): string {
  const parameters = query.getParameters();
  const bind = (value: unknown): string => {
    // TypeORM 0.3 demands a third argument.
    const [text, bound] = (source.driver as Escaping).escapeQueryWithParameters(':value', { value }, {});
    return bound.length > 0 ? compiler.writer.write(bound[0]) : text;
  };
  return query.getQuery().replace(NAMED_PARAMETER, (whole, spread: string | undefined, name: string) => {
    if (!Object.hasOwn(parameters, name)) return whole;
    return spread ? (parameters[name] as unknown[]).map(bind).join(', ') : bind(parameters[name]);
  });
}

/** A statement that gives each of the builder's rows once: its group `g`, its keys `k0`…, and its place `p`. */
export function keysOfQuery(
  compiler: Compiler,
  given: NativeQuery,
  source: SqlSource,
  group: number,
  withPosition: boolean,
): string {
  const { limit, offset, take, skip, joinAttributes, aliases } = given.expressionMap;
  // Not every database takes a page of no rows.
  const isEmpty = (limit ?? (offset === undefined ? take : undefined)) === 0;
  const pagesRows = !isEmpty && (limit !== undefined || offset !== undefined);
  const pagesEntities = !isEmpty && !pagesRows && (take !== undefined || skip !== undefined);
  const names = source.keys.map((_, index) => `k${index}`);
  const refs = source.keys.map((key) => key.ref(given.escape(given.alias)));

  const query = given.clone().select([]).orderBy().take().skip();
  for (const [index, ref] of refs.entries()) query.addSelect(ref, names[index]);
  const isRanked = withPosition || pagesRows || pagesEntities;
  const terms = termsOf(given).map(({ expression, order, nulls = '' }) => `${expression} ${order} ${nulls}`);
  const sorted = new Set(termsOf(given).map(({ expression }) => expression));
  const ties = refs.filter((_, index) => !sorted.has(`${given.alias}.${source.keys[index]?.property}`));
  // The repeats of a row share a rank, so that DISTINCT still removes them.
  query.addSelect(isRanked ? `DENSE_RANK() OVER (ORDER BY ${[...terms, ...ties].join(', ')} )` : '0', 'p');
  if (given.expressionMap.selectDistinctOn.length > 0) {
    // The order chooses the row that stays.
    for (const { expression, order, nulls } of termsOf(given))
      query.addOrderBy(expression, order as 'ASC', nulls as 'NULLS FIRST');
  } else if (pagesRows) query.orderBy('p');
  // An entity's default order would otherwise come back, and not every database takes one in a subquery.
  else query.limit().offset().setOption('disable-global-order');

  const alias = compiler.writer.alias();
  const from = `FROM (${bindParameters(compiler, query, source)}) ${alias}`;
  const keys = names.join(', ');
  if (isEmpty) return `SELECT ${group} AS g, ${keys}, p ${from} WHERE 1 = 0`;
  const repeatsRows =
    joinAttributes.length > 0 ||
    aliases.filter(({ type }) => type === 'from').length > 1 ||
    given.expressionMap.groupBys.length > 0;
  if (!repeatsRows && !pagesEntities) return `SELECT ${group} AS g, ${keys}, p ${from}`;
  const distinct = `SELECT ${group} AS g, ${keys}, MIN(p) AS p ${from} GROUP BY ${keys}`;
  if (!pagesEntities) return distinct;
  const paging = compiler.dialect.paging(
    take === undefined ? undefined : compiler.integer(take),
    skip ? compiler.integer(skip) : undefined,
    true,
  );
  return `SELECT * FROM (${distinct} ORDER BY MIN(p)${paging}) ${compiler.writer.alias()}`;
}
