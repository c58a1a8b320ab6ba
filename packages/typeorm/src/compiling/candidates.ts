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

/** Two conditions, of which one is true. */
interface Probe {
  readonly few: string;
  readonly many: string;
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
  readonly #definitions: string[] = [];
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
    const [first] = ranges as [OrderRange];
    const walked = walk && !first.joins && this.#define(this.#walk(first, columnsOf(first).join(', '), walk));
    const fallsShort = walked && `(SELECT COUNT(*) FROM ${walked}) < ${this.#size}`;
    const probe = this.#probe(Boolean(walked));

    const filled: string[] = [];
    const parts = ranges.map((range) => {
      const gates = fallsShort ? [fallsShort] : [];
      if (filled.length > 0) gates.push(`${filled.join(' + ')} < ${this.#size}`);
      const name = this.#define(this.#range(range, columnsOf(range).join(', '), gates, probe));
      filled.push(`(SELECT COUNT(*) FROM ${name})`);
      return `SELECT * FROM ${name}`;
    });
    if (walked) parts.push(`SELECT * FROM ${walked} WHERE NOT (${fallsShort})`);
    const few = alternatives && probe && !this.access.distinctOn ? this.#fewKeys(alternatives, probe) : [];
    const union = [...parts, ...few].join(few.length > 0 ? ' UNION ' : ' UNION ALL ');
    return `WITH ${this.#definitions.join(', ')} ${union}`;
  }

  #define(select: string): string {
    const name = `wormwood_${this.compiler.writer.alias()}`;
    this.#definitions.push(`${name} AS (${select})`);
    return name;
  }

  #range(range: OrderRange, select: string, gates: readonly string[], probe: Probe | undefined): string {
    const { compiler, access, scope, query } = this;
    const { alias } = scope;
    const branch = (parts: readonly Filter[], gate: string | undefined, limit = this.#size): string => {
      const conditions = [
        ...this.#given,
        ...parts.map((part) => compiler.condition(part, alias)),
        ...range.conditions,
      ];
      const all = gate ? [...gates, gate] : gates;
      const rows = { select, from: scope.from + range.joins, conditions, limit };
      const from = rows.from + this.#firstValues(range, rows, all);
      return this.#gated({ ...rows, from, terms: range.terms }, all);
    };
    const unsplit = (): string => branch([query.filter, range.filter], probe?.many);
    const ofRead = this.division.alternatives;
    const alternatives = ofRead ?? alternativesOf(compiler, this.#source, scope, range.filter);
    if (!alternatives || !access.distinctOn) return unsplit();

    const other = ofRead ? range.filter : query.filter;
    // Asked for all of a few rows, the planner starts from the relation, and does not look it up for row after row.
    const limitOf = ({ kind }: Filter): string => (probe && kind === 'exists' ? String(FEW) : this.#size);
    const sides = alternatives.each.map(({ filter, driver }) =>
      branch([alternatives.rest, filter, other], probe?.few, limitOf(driver)),
    );
    const union = (probe ? [...sides, unsplit()] : sides).map((side) => `(${side})`).join(' UNION ALL ');
    return `SELECT ${access.distinctOn(refsOf(this.#source.keys, alias))} * FROM (${union}) ${alias}`;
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

  /** Has the statement find out whether an OR's matches are few, where the planner would choose badly. */
  #probe(mayWalk: boolean): Probe | undefined {
    const { alternatives } = this.division;
    if (!alternatives || (this.access.plansJoins && !mayWalk)) return undefined;
    const pastFew = this.compiler.dialect.paging('1', String(FEW), false);
    const cases = alternatives.each.map(({ driver }) => {
      const { from, conditions } = this.#drivenBy(driver);
      const rows = `SELECT 1 AS c FROM ${from}${whereClause(conditions)}${pastFew}`;
      return `WHEN EXISTS (SELECT 1 FROM (${rows}) f) THEN 1`;
    });
    const name = this.#define(`SELECT CASE ${cases.join(' ')} ELSE 0 END AS many`);
    return { few: `(SELECT many FROM ${name}) = 0`, many: `(SELECT many FROM ${name}) = 1` };
  }

  /** The keys of all the matches, for when they are few. */
  #fewKeys({ rest, each }: Alternatives, { few }: Probe): string[] {
    const { compiler } = this;
    const { alias } = this.scope;
    const select = refsOf(this.#source.keys, alias).join(', ');
    const common = [...this.#given, compiler.condition(rest, alias), ...this.division.bounds];
    return each.map(({ filter, driver }) => {
      const { from, conditions } = this.#drivenBy(driver);
      const own = filter === driver ? [] : [compiler.condition(filter, alias)];
      const branch = { select, from, conditions: [...conditions, ...own, ...common], limit: String(FEW) };
      return `SELECT * FROM (${this.#gated(branch, [few])}) f`;
    });
  }
}
