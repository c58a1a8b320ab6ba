import { filters, type Filter, type ReadQuery } from '@wormwood/core';
import type { TableAccess } from '../dialect-interface/table-access';
import type { SqlRelation, SqlSource } from '../mapping/sql-source';
import { alternativesOf, type Alternatives } from './alternatives';
import { equalities, refsOf, whereClause, type Compiler } from './compiler';
import { orderTerms, termList } from './order';
import type { OrderRange } from './order-ranges';
import type { ScopeSql } from './scope';

// Up to this many matches are fetched and sorted. Among more, a walk in the page's order soon finds enough.
const FEW = 1000;

// So many pages' worth of rows are tried in order before an OR is split, which is enough for a common match.
const WALKED_PAGES = 8;

interface Division {
  readonly ranges: readonly OrderRange[];
  readonly alternatives: Alternatives | undefined;
  /** The conditions of the cursors, for rows of any range. */
  readonly bounds: readonly string[];
  /** Set where the first rows are worth trying as they come: the filter under which an index gives them in order. */
  readonly walk: Filter | undefined;
}

interface Branch {
  readonly select: string;
  readonly from: string;
  readonly conditions: readonly string[];
  readonly terms?: string;
  readonly limit: string;
}

function sizeOf({ offset, limit = Infinity, ceiling }: Omit<ReadQuery, 'scope'>): number {
  return offset + Math.min(limit, ceiling);
}

/** What a subquery must select to stand in for a table that has no virtual columns, in a statement that says `text`. */
export function columnsIn(source: SqlSource, alias: string, text: string): string[] {
  const read = refsOf([...source.columns.values()], alias).filter((ref) => text.includes(ref));
  return [...new Set([...refsOf(source.keys, alias), ...read])];
}

/**
 * A union of rows that all match a read, and that include its page. Each branch is simple enough for an index, and a
 * range is read only if those before it have not filled the page.
 */
export class Candidates {
  readonly #source: SqlSource;
  readonly #size: string;
  readonly #given: readonly string[];

  constructor(
    private readonly compiler: Compiler,
    private readonly access: TableAccess,
    private readonly query: Omit<ReadQuery, 'scope'>,
    private readonly scope: ScopeSql,
    private readonly division: Division,
  ) {
    this.#source = query.source as SqlSource;
    this.#size = compiler.integer(sizeOf(query));
    this.#given = [
      ...scope.conditions,
      ...compiler.entityConditions(this.#source, scope.alias, query.withDeleted),
    ];
  }

  /** `columnsOf` gives what to select, which includes the primary key. */
  select(columnsOf: (range: OrderRange) => readonly string[]): string {
    const { ranges, alternatives, walk } = this.division;
    const definitions: string[] = [];
    const define = (select: string): string => {
      const name = `wormwood_${this.compiler.writer.alias()}`;
      definitions.push(`${name} AS (${select})`);
      return name;
    };
    // Where the planner cannot tell a rare match from a common one, the statement finds out.
    const probe = alternatives && !this.access.plansJoins && define(this.#probe(alternatives));
    const [first] = ranges as [OrderRange];
    const walked = walk && !first.joins && define(this.#walk(first, columnsOf(first).join(', '), walk));
    const fallsShort = walked && `(SELECT COUNT(*) FROM ${walked}) < ${this.#size}`;
    const filled: string[] = [];
    const parts = ranges.map((range) => {
      const gates = probe ? [`(SELECT many FROM ${probe}) = 1`] : [];
      if (fallsShort) gates.push(fallsShort);
      if (filled.length > 0) gates.push(`${filled.join(' + ')} < ${this.#size}`);
      const name = define(this.#range(range, columnsOf(range).join(', '), gates));
      filled.push(`(SELECT COUNT(*) FROM ${name})`);
      return `SELECT * FROM ${name}`;
    });
    if (walked) parts.push(`SELECT * FROM ${walked} WHERE NOT (${fallsShort})`);
    if (probe) parts.push(...this.#fewMatches(alternatives, `(SELECT many FROM ${probe}) = 0`));
    return `WITH ${definitions.join(', ')} ${parts.join(probe ? ' UNION ' : ' UNION ALL ')}`;
  }

  #range(range: OrderRange, select: string, gates: readonly string[]): string {
    const { compiler, access, scope, query } = this;
    const { alias } = scope;
    const branch = (...parts: Filter[]): string => {
      const conditions = [
        ...this.#given,
        ...parts.map((part) => compiler.condition(part, alias)),
        ...range.conditions,
      ];
      const rows = { select, from: scope.from + range.joins, conditions, limit: this.#size };
      const from = rows.from + this.#firstValues(range, rows, gates);
      return this.#gated({ ...rows, from, terms: range.terms }, gates);
    };
    if (!access.plansJoins || !access.distinctOn) return branch(query.filter, range.filter);

    const ofRead = this.division.alternatives;
    const alternatives = ofRead ?? alternativesOf(compiler, this.#source, scope, range.filter);
    if (!alternatives) return branch(query.filter, range.filter);
    const other = ofRead ? range.filter : query.filter;
    const union = alternatives.each.map(({ filter }) => `(${branch(alternatives.rest, filter, other)})`);
    const distinct = access.distinctOn(refsOf(this.#source.keys, alias));
    return `SELECT ${distinct} * FROM (${union.join(' UNION ALL ')}) ${alias}`;
  }

  #walk({ conditions, filter, terms }: OrderRange, select: string, within: Filter): string {
    const { compiler, scope, query } = this;
    const { alias } = scope;
    const wanted = compiler.condition(query.filter, alias);
    const walked = {
      select: columnsIn(this.#source, alias, `${select} ${wanted} ${terms}`).join(', '),
      from: scope.from,
      conditions: [...this.#given, ...conditions, compiler.condition(filters.and(within, filter), alias)],
      terms,
      limit: compiler.integer(WALKED_PAGES * sizeOf(query)),
    };
    const from = `(${this.#gated(walked, [])}) ${alias}`;
    return this.#gated({ select, from, conditions: [wanted], terms, limit: this.#size }, []);
  }

  /** Where rows cannot be sorted a few ties at a time, this join keeps those with the page's values of the first key. */
  #firstValues({ joinedKey }: OrderRange, rows: Branch, gates: readonly string[]): string {
    if (!joinedKey || this.access.sortsTies) return '';
    const { expression } = joinedKey;
    const terms = termList(orderTerms(this.compiler, [joinedKey]));
    const values = this.#gated({ ...rows, select: `${expression} AS v`, terms }, gates);
    const alias = this.compiler.writer.alias();
    return ` JOIN (SELECT DISTINCT v FROM (${values}) f) ${alias} ON ${expression} = ${alias}.v`;
  }

  #gated({ select, from, conditions, terms, limit }: Branch, gates: readonly string[]): string {
    const byLimit = this.access.skipsByLimit && gates.length > 0;
    const where = whereClause(byLimit ? conditions : [...gates, ...conditions]);
    const most = byLimit ? `CASE WHEN ${gates.join(' AND ')} THEN ${limit} ELSE 0 END` : limit;
    const paging = this.compiler.dialect.paging(most, undefined, Boolean(terms));
    return `SELECT ${select} FROM ${from}${where}${terms ? ` ORDER BY ${terms}` : ''}${paging}`;
  }

  /** The rows that an alternative's index finds. Through a relation, one may come several times. */
  #drivenBy(driver: Filter): Pick<Branch, 'from' | 'conditions'> {
    const { compiler, scope } = this;
    if (driver.kind !== 'exists')
      return { from: scope.from, conditions: [compiler.condition(driver, scope.alias)] };
    const relation = driver.relation as SqlRelation;
    const { from, conditions, links } = compiler.relatedRows(relation, driver.filter, driver.withDeleted);
    const linked = equalities(links, refsOf(relation.parentColumns, scope.alias));
    return { from: `${from} CROSS JOIN ${scope.from}`, conditions: [linked, ...conditions] };
  }

  #probe({ each }: Alternatives): string {
    const pastFew = this.compiler.dialect.paging('1', String(FEW), false);
    const cases = each.map(({ driver }) => {
      const { from, conditions } = this.#drivenBy(driver);
      return `WHEN EXISTS (SELECT 1 FROM (SELECT 1 AS c FROM ${from}${whereClause(conditions)}${pastFew}) f) THEN 1`;
    });
    return `SELECT CASE ${cases.join(' ')} ELSE 0 END AS many`;
  }

  #fewMatches({ rest, each }: Alternatives, gate: string): string[] {
    const { compiler } = this;
    const { alias } = this.scope;
    const select = refsOf(this.#source.keys, alias).join(', ');
    const common = [...this.#given, compiler.condition(rest, alias), ...this.division.bounds];
    return each.map(({ filter, driver }) => {
      const { from, conditions } = this.#drivenBy(driver);
      const own = filter === driver ? [] : [compiler.condition(filter, alias)];
      const branch = { select, from, conditions: [...conditions, ...own, ...common], limit: String(FEW) };
      return `SELECT * FROM (${this.#gated(branch, [gate])}) f`;
    });
  }
}
