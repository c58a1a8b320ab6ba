import {
  columnOf,
  FALSE,
  filters,
  TRUE,
  type Bound,
  type Expression,
  type Filter,
  type OrderKey,
  type ReadQuery,
} from '@wormwood/core';
import type { Index, TableAccess } from '../dialect-interface/table-access';
import type { SqlColumn } from '../mapping/sql-column';
import type { SqlRelation, SqlSource } from '../mapping/sql-source';
import { equalities, refsOf, type Compiler } from './compiler';
import { cursorCondition, tieCondition } from './cursor-condition';
import { IndexMatch } from './index-match';
import { isTableColumn, orderTerms, sortedColumn, sortKeys, termList, type SortKey } from './order';
import { leadsToOneRow, SortJoins } from './sort-joins';

// An index gives one unbroken run of rows. What follows a cursor is several, where the order has NULLs or turns round.

const MAX_RANGES = 5;
const MAX_HOPS = 3;

type OrderedRead = Pick<ReadQuery, 'source' | 'order' | 'after' | 'before'>;

/** A stretch of an order. All its rows come before those of the next one. */
export interface OrderRange {
  /** What follows the table in its FROM clause. */
  readonly joins: string;
  readonly conditions: readonly string[];
  /** A further condition, which is left as a tree because it may be worth splitting. */
  readonly filter: Filter;
  /** Every key of the order, as it is written for these rows. */
  readonly keys: readonly SortKey[];
  readonly terms: string;
  /** The first key, where it varies and is another table's. */
  readonly joinedKey?: SortKey;
}

/** The rows that tie with a cursor in their first `tied` keys. */
interface Step {
  readonly tied: number;
  /** Of the next key: it is NULL, it is not, or it and those up to `end` are past the cursor. */
  readonly next: 'null' | 'value' | { readonly end: number };
}

function stepsAfter(keys: readonly SortKey[], after: Bound, tied: number, mayRun: boolean): Step[] {
  const key = keys[tied];
  if (!key) return after.inclusive ? [{ tied, next: 'value' }] : [];
  const deeper = (from: number): Step[] => stepsAfter(keys, after, from, true);
  if (after.tokens[tied] === null)
    return [...deeper(tied + 1), ...(key.nullsFirst ? [{ tied, next: 'value' } as const] : [])];

  const hasNullsAhead = ({ mayBeNull, nullsFirst }: SortKey): boolean => mayBeNull && !nullsFirst;
  const breaksRun = (other: SortKey, index: number): boolean =>
    index > tied &&
    (!mayRun || other.descending !== key.descending || hasNullsAhead(other) || after.tokens[index] === null);
  const end = keys.findIndex(breaksRun);
  return [
    ...(end < 0 ? [] : deeper(end)),
    { tied, next: { end: end < 0 ? keys.length : end } },
    ...(hasNullsAhead(key) ? [{ tied, next: 'null' } as const] : []),
  ];
}

function relationsOf(value: Expression): SqlRelation[] {
  if (value.kind === 'masked') return relationsOf(value.value);
  return value.kind === 'related' ? [value.relation as SqlRelation, ...relationsOf(value.value)] : [];
}

/** The rows for which an expression that gives a column's value is NULL. */
function lacking(access: TableAccess, value: Expression): Filter {
  if (value.kind === 'masked')
    return filters.or(filters.not(filters.holds(value.mask)), lacking(access, value.value));
  const isNull = (column: SqlColumn): Filter => (column.mayBeNull ? { kind: 'null', column } : FALSE);
  if (value.kind !== 'related') return isNull(columnOf(value) as SqlColumn);

  const relation = value.relation as SqlRelation;
  const { target, parentColumns } = relation;
  const { deleteDateColumn, tableType } = target.metadata;
  const inner = lacking(access, value.value);
  if (!access.enforces?.(relation) || tableType === 'entity-child')
    return filters.not(filters.exists(relation, filters.and(value.filter, filters.not(inner))));
  // Put this way, indexes find them, and without a rule there may be none to look for.
  const deleted = deleteDateColumn ? filters.not(isNull(target.column(deleteDateColumn))) : FALSE;
  const filter = filters.or(filters.not(filters.holds(value.filter)), deleted, inner);
  return filters.or(
    ...parentColumns.map(isNull),
    filter === FALSE ? FALSE : { kind: 'exists', relation, filter, withDeleted: true },
  );
}

/** The column behind an expression, with the inner joins and conditions under which the two are the same. */
function unwrap(
  compiler: Compiler,
  value: Expression,
  alias: string,
): { expression: string; joins: string; conditions: string[] } {
  if (value.kind === 'masked') {
    const inner = unwrap(compiler, value.value, alias);
    return { ...inner, conditions: [compiler.condition(value.mask, alias), ...inner.conditions] };
  }
  if (value.kind !== 'related')
    return { expression: compiler.expression(value, { alias }, sortedColumn), joins: '', conditions: [] };
  const relation = value.relation as SqlRelation;
  const related = compiler.relatedRows(relation, value.filter);
  const inner = unwrap(compiler, value.value, related.alias);
  return {
    expression: inner.expression,
    joins: ` JOIN ${related.from} ON ${equalities(related.links, refsOf(relation.parentColumns, alias))}${inner.joins}`,
    conditions: [...related.conditions, ...inner.conditions],
  };
}

/** The columns of the index that gives an order's first keys. It is empty where there is none. */
export function indexOfOrder(
  access: TableAccess,
  { source, order }: OrderedRead,
  pinned: readonly SqlColumn[],
): Index {
  const [first] = order;
  if (!first) return [];
  const bare = (value: Expression): SqlColumn | undefined => {
    const column = columnOf(value) as SqlColumn | undefined;
    if (!column || column.isBound) return undefined;
    return sortedColumn(column, column.ref('')) === column.ref('') ? column : undefined;
  };
  const relations = relationsOf(first.value);
  const last = relations.at(-1);
  if (!last) {
    const own = ({ value }: OrderKey, index: number): SqlColumn | undefined =>
      index === 0 || value.kind === 'column' ? bare(value) : undefined;
    return new IndexMatch(access, source as SqlSource, pinned).along(order.map(own));
  }
  const leadsBack = (relation: SqlRelation, index: number): boolean =>
    leadsToOneRow(relation) &&
    new IndexMatch(access, relation.parent, index === 0 ? pinned : []).finds(relation.parentColumns[0]);
  if (relations.length > MAX_HOPS || !relations.every(leadsBack)) return [];
  return new IndexMatch(access, last.target).along([bare(first.value)]);
}

/** Where a key has no NULLs, or nothing else, they are placed as the index places them. */
function asIndexed(key: SortKey, column: Index[number] | undefined, descending = key.descending): SortKey {
  if (!column) return { ...key, mayBeNull: false };
  return { ...key, descending, nullsFirst: column.nullsFirst === (descending === column.descending) };
}

/** Whether an ascending index, read one way or the other, has the rows in just this order. */
function isOrderOf(index: Index, keys: readonly SortKey[], { source, order }: OrderedRead): boolean {
  if (!order.every(({ value }) => isTableColumn(value)) || index.some(({ descending }) => descending))
    return false;
  // The primary key ends every index.
  if (index.length < order.length - source.keys.length) return false;
  return keys.every(
    (key, place) =>
      key.descending === keys[0]?.descending &&
      (!key.mayBeNull || asIndexed(key, index[place]).nullsFirst === key.nullsFirst),
  );
}

/** The stretches of an order that an index can read, where one plain statement would keep it from doing so. */
export function orderRanges(
  compiler: Compiler,
  access: TableAccess,
  query: OrderedRead,
  alias: string,
  pinned: readonly SqlColumn[],
): OrderRange[] | undefined {
  const { order, after, before } = query;
  const [first] = order;
  if (!first) return undefined;
  const isColumn = first.value.kind === 'column';
  const column = columnOf(first.value) as SqlColumn | undefined;
  if (!column || (isColumn && !after && !column.mayBeNull)) return undefined;
  const index = indexOfOrder(access, query, pinned);
  if (index.length === 0) return undefined;
  // Without such a sort the join is read twice, which is no gain where an index already keeps few rows.
  const own = new IndexMatch(access, query.source as SqlSource);
  if (!access.sortsTies && relationsOf(first.value).length > 0 && pinned.some((each) => own.finds(each)))
    return undefined;

  const sortJoins = new SortJoins(compiler);
  const [whole] = sortKeys(compiler, [first], { alias }) as [SortKey];
  const later = sortKeys(compiler, order.slice(1), { alias }, sortJoins);
  const all = [whole, ...later];
  if (all.some(({ isAlwaysNull }) => isAlwaysNull)) return undefined;
  if (access.joinsRanges && isOrderOf(index, all, query)) return undefined;
  const present = unwrap(compiler, first.value, alias);
  const isJoined = present.joins !== '';
  const absent = lacking(access, first.value);

  const ends: Step[] = [
    { tied: 0, next: 'value' },
    { tied: 0, next: 'null' },
  ];
  const steps = after ? stepsAfter(all, after, 0, !isJoined) : first.nullsFirst ? ends.reverse() : ends;
  const isIndexed = after ? steps.length === 1 : asIndexed(whole, index[0]).nullsFirst === first.nullsFirst;
  const isOneRun = isIndexed && (!after || !whole.mayBeNull);
  if (steps.length > MAX_RANGES || (isColumn && isOneRun)) return undefined;

  const tokenAt = (place: number): unknown => after?.tokens[place];
  const isAmongNulls = ({ tied, next }: Step): boolean => (tied > 0 ? tokenAt(0) === null : next === 'null');
  const endsSooner = before && (before.tokens[0] === null) === first.nullsFirst;
  const isWanted = (step: Step): boolean =>
    !(isAmongNulls(step) && absent === FALSE) && !(endsSooner && isAmongNulls(step) !== first.nullsFirst);

  const rangeOf = (step: Step): OrderRange => {
    const { tied, next } = step;
    const isAbsent = isAmongNulls(step);
    // The CASE is a NULL of the key's own type.
    const nothing = isColumn ? whole.expression : `CASE WHEN 1 = 0 THEN ${whole.expression} END`;
    const head = { ...whole, expression: isAbsent ? nothing : present.expression };
    const keys = [head, ...later];
    const isNullAt = (place: number): boolean => (place < tied ? tokenAt(place) === null : next === 'null');

    const conditions = isAbsent ? [] : [...present.conditions];
    for (const [place, key] of keys.slice(0, tied + 1).entries()) {
      if (place === 0 && isAbsent) continue;
      if (isNullAt(place)) conditions.push(`${key.expression} IS NULL`);
      else if (place < tied) conditions.push(tieCondition(compiler, key, after?.tokens[place]));
      else if (next === 'value' && (place === 0 ? column : key).mayBeNull)
        conditions.push(`${key.expression} IS NOT NULL`);
    }
    if (after && typeof next === 'object') {
      const run = keys.slice(tied, next.end).map((key) => ({ ...key, mayBeNull: false }));
      const inclusive = after.inclusive && next.end === keys.length;
      conditions.push(
        cursorCondition(compiler, run, { tokens: after.tokens.slice(tied), inclusive }, 'after'),
      );
    }
    if (before) conditions.push(cursorCondition(compiler, keys, before, 'before'));

    const start = next === 'null' ? tied + 1 : tied;
    const varying = keys.slice(start).map((key, place) => {
      const hasNoNulls = place === 0 && next !== 'null';
      return hasNoNulls ? asIndexed(key, index[start]) : key;
    });
    // Some planners see that an index gives the order only if its NULL columns are sorted by too.
    const isReversed = varying[0]?.descending !== index[start]?.descending;
    const named = keys.slice(0, access.pinsNulls || !index[start] ? 0 : start).flatMap((key, place) => {
      const indexed = index[place] as Index[number];
      const isNamed = isNullAt(place) && (place > 0 || isColumn);
      return isNamed ? asIndexed(key, indexed, indexed.descending !== isReversed) : [];
    });
    return {
      joins: (isAbsent ? '' : present.joins) + sortJoins.text,
      conditions,
      filter: isAbsent ? absent : TRUE,
      keys,
      terms: termList(orderTerms(compiler, [...named, ...varying])),
      joinedKey: isJoined && start === 0 ? varying[0] : undefined,
    };
  };
  const ranges = steps.filter(isWanted).map(rangeOf);
  return ranges.length > 0 ? ranges : undefined;
}
