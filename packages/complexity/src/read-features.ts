import {
  columnOf,
  relationTotalOf,
  TRUE,
  type AggregateQuery,
  type Column,
  type DataAdapter,
  type Expression,
  type Filter,
  type GroupQuery,
  type OrderKey,
  type QueryFeatures,
  type ReadQuery,
  type Relation,
  type Source,
} from '@wormwood/core';
import type { CallerView } from '@wormwood/planner';

type Policy = ReturnType<CallerView['policy']>;

function readsAllColumns({ source, columns }: ReadQuery): boolean {
  for (const { property, internal, onDemand } of source.columns.values())
    if (!internal && !onDemand && !columns.some((column) => column.property === property)) return false;
  return true;
}

/** Whether a computed field follows a relation. */
function readsOtherRows({ computation, total }: Column): boolean {
  const follows = (value: Expression): boolean =>
    value.kind === 'masked' ? follows(value.value) : value.kind !== 'column' || readsOtherRows(value.column);
  return total !== undefined || Boolean(computation?.inputs.some(follows));
}

/**
 * What the client asked of one statement. The conditions that authorization rules add are left out: the
 * client can neither change them nor be told of them.
 */
export class ReadFeatures implements QueryFeatures {
  conditions = 0;
  orSizes: number[] = [];
  inSizes: number[] = [];
  subqueries = 0;
  rawFragments = 0;
  joins = 0;
  sortKeys = 0;
  limited = false;
  offset = 0;
  allColumns = false;
  readonly isCount: boolean;
  /** The columns that it filters or sorts by. */
  readonly columns: { readonly source: Source; readonly column: Column }[] = [];
  #rules?: Set<Filter>;

  constructor(
    query: ReadQuery | AggregateQuery,
    policy: Policy | undefined,
    private readonly adapter: DataAdapter,
    private readonly view: CallerView,
  ) {
    const { source, filter, scope } = query;
    this.isCount = 'measures' in query;
    if (filter !== TRUE) {
      this.#addRules(policy ?? view.policy(view.modelOf(source)));
      for (const keys of view.verdictFilters) this.#addRule(keys);
      this.#addFilter(filter, source);
    }
    if (scope.kind === 'match') {
      this.conditions += scope.columns.length;
      for (const column of scope.columns) this.columns.push({ source, column });
    }
    if ('measures' in query) {
      for (const each of query.measures) if ('value' in each) this.#addComputed(columnOf(each.value));
      this.#addTotals(query);
      return;
    }
    // A selected value is worked out only for the rows of the page, which the static estimate pays for.
    this.conditions += query.columns.filter(readsOtherRows).length;
    this.#addOrder(query.order, source);
    this.limited = query.limit !== undefined || scope.kind === 'listed' || query.order.length === 0;
    this.offset = query.offset;
    this.allColumns = readsAllColumns(query);
  }

  /** Adds what a query in the adapter's own form does before this statement pages it. */
  addNative(native: QueryFeatures): void {
    this.conditions += native.conditions;
    this.orSizes.push(...native.orSizes);
    this.inSizes.push(...native.inSizes);
    this.subqueries += native.subqueries;
    this.rawFragments += native.rawFragments;
    this.joins += native.joins;
    this.sortKeys ||= native.sortKeys;
    this.limited ||= native.limited;
    this.offset += native.offset;
  }

  #addRules({ rows, masks }: Policy): void {
    this.#addRule(rows);
    for (const mask of masks.values()) this.#addRule(mask);
  }

  #addRule(rule: Filter): void {
    if (rule.kind === 'constant') return;
    const rules = (this.#rules ??= new Set()).add(rule);
    // Joining filters flattens them.
    if (rule.kind === 'and' || rule.kind === 'or') for (const part of rule.parts) rules.add(part);
  }

  /** Gives whether any of it is the client's. */
  #addFilter(filter: Filter, source: Source): boolean {
    if (this.#rules?.has(filter)) return false;
    switch (filter.kind) {
      case 'constant':
      case 'instance':
        return false;
      case 'not':
      case 'holds':
        return this.#addFilter(filter.part, source);
      case 'and':
      case 'or': {
        const asked = filter.parts.filter((part) => this.#addFilter(part, source)).length;
        if (filter.kind === 'or' && asked > 1) this.orSizes.push(asked);
        return asked > 0;
      }
      case 'exists':
        this.subqueries++;
        this.#addRelated(filter.relation, filter.filter);
        return true;
      case 'compare':
        if (
          !filter.column.computation &&
          !filter.column.total &&
          !Object.values(this.adapter.operators(filter.column)).includes(filter.operator)
        )
          this.rawFragments++;
        else if (filter.name === '_in') this.inSizes.push((filter.operand as unknown[]).length);
    }
    this.conditions++;
    this.#addComputed(filter.column);
    this.#addRelationTotal(filter.column);
    this.columns.push({ source, column: filter.column });
    return true;
  }

  /** A computed field is a piece of raw SQL, and a subquery for each relation that it follows. */
  #addComputed(column: Column | undefined): void {
    const { kind, inputs = [] } = column?.computation ?? {};
    if (kind && kind !== 'total') this.rawFragments++;
    for (const input of inputs) {
      if ((input.kind === 'masked' ? input.value : input).kind === 'related') this.subqueries++;
      this.#addComputed(columnOf(input));
      this.#addRelationTotal(columnOf(input));
    }
  }

  /** A total of a relation is a subquery that must read every related row, and so costs as much as two. */
  #addRelationTotal(column: Column | undefined): void {
    const total = column && relationTotalOf(column);
    if (!total) return;
    this.subqueries += 2;
    this.#addRelated(total.relation, total.filter);
  }

  /** A distinct count, and each condition and sort of groups, is priced as a condition. */
  #addTotals({ source, measures, page }: AggregateQuery & Partial<GroupQuery>): void {
    this.conditions += measures.filter((each) => each.kind === 'count' && each.distinct).length;
    if (!page) return;
    this.conditions += page.order.length;
    this.#addFilter(page.having, source);
  }

  #addRelated({ target }: Relation, filter: Filter): void {
    if (filter === TRUE) return;
    this.#addRules(this.view.policy(this.view.modelOf(target)));
    this.#addFilter(filter, target);
  }

  #addOrder(order: readonly OrderKey[], source: Source): void {
    const isTieBreak = ({ value }: OrderKey): boolean => {
      const owner = value.kind === 'related' ? value.relation.target : source;
      const property = columnOf(value)?.property;
      return value.kind === 'position' || owner.keys.some((key) => key.property === property);
    };
    this.sortKeys = order.findLastIndex((key) => !isTieBreak(key)) + 1;
    for (const { value } of order.slice(0, this.sortKeys)) {
      this.#addSortKey(value, source);
      this.#addComputed(columnOf(value));
      this.#addRelationTotal(columnOf(value));
    }
  }

  #addSortKey(value: Expression, source: Source): void {
    if (value.kind === 'column') this.columns.push({ source, column: value.column });
    else if (value.kind === 'masked') this.#addSortKey(value.value, source);
    else if (value.kind === 'count') this.subqueries++;
    else if (value.kind === 'related') {
      this.joins++;
      this.#addSortKey(value.value, value.relation.target);
    }
  }
}
