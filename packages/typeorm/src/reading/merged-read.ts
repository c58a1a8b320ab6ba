import {
  keyText,
  remember,
  TRUE,
  filters,
  type AggregateQuery,
  type Join,
  type ReadQuery,
  type Row,
  type Scope,
  type Tuple,
} from '@wormwood/core';
import { conditionOf, PackedFlags, PackingCompiler, type Condition } from '../compiling/packed-flags';
import { compileRead, draftRead } from '../compiling/read';
import type { Dialect } from '../dialect-interface/dialect';
import type { SqlColumn } from '../mapping/sql-column';
import type { SqlRelation, SqlSource } from '../mapping/sql-source';
import { copyOf } from '../running/shared-statements';
import type { Send } from '../sql/statement';
import { statementKey } from '../sql/statement-key';
import type { Question } from './event-batches';
import { ONLY_GROUP } from './group-rows';
import { hydrator } from './hydrate';

type Selected = readonly unknown[];

/** What a subscriber reads of one table: the read's own, or a joined one. */
interface TableRead {
  /** By what is selected for each. */
  readonly columns: readonly (readonly [string, SqlColumn])[];
  /** A row must meet them all. */
  readonly required: readonly Condition[];
  readonly flags: readonly Condition[];
  /** Stand for the columns that bind values, in the size of a statement. */
  readonly bound: readonly Condition[];
  readonly joins: readonly (readonly [SqlRelation, TableRead])[];
}

export interface ReadQuestion extends Question {
  readonly dialect: Dialect;
  readonly query: ReadQuery;
  readonly table: TableRead;
}

/** A subscriber's rows of each group, as the shared statement selected them. */
export interface ReadAnswer {
  readonly groups: readonly (readonly Selected[])[];
  /** The row that the subscriber's own statement would have selected. */
  narrow(selected: Selected): unknown[];
}

// How many rows of each group are read, and then read again for those whose page they did not fill.
const CANDIDATES = [250, 2000];
const MAX_ROWS = 2500;
// A statement may select far fewer columns than it may bind values, so each counts as this many.
const WEIGHT_OF_COLUMN = 100;

const ids = new WeakMap<object, number>();
let nextId = 0;

export function idOf(value: object): number {
  return remember(ids, value, () => nextId++);
}

/** A column that binds values is the same for two subscribers only where those values are. */
function boundCondition(dialect: Dialect, column: SqlColumn): Condition {
  const { filter, key, parameters } = conditionOf(dialect, { kind: 'null', column });
  return { filter, key: column.property + key, parameters: Math.max(parameters, WEIGHT_OF_COLUMN) };
}

function tableReadOf(dialect: Dialect, read: Omit<Join, 'relation'>): TableRead {
  const { filter } = read;
  const parts = filter.kind === 'and' ? filter.parts : filter === TRUE ? [] : [filter];
  const bound: Condition[] = [];
  return {
    columns: (read.columns as SqlColumn[]).map((column) => {
      if (column.isBound) {
        const condition = boundCondition(dialect, column);
        bound.push(condition);
        return [condition.key, column];
      }
      const ref = column.ref('t');
      return [column.codec.select?.(ref) ?? ref, column];
    }),
    required: parts.map((part) => conditionOf(dialect, part)),
    flags: read.flags.map((flag) => conditionOf(dialect, flag)),
    bound,
    joins: (read.joins ?? []).flatMap((join) =>
      join ? [[join.relation as SqlRelation, tableReadOf(dialect, join)] as const] : [],
    ),
  };
}

function conditionsOf({ required, flags, bound, joins }: TableRead): Condition[] {
  return [...required, ...flags, ...bound, ...joins.flatMap(([, table]) => conditionsOf(table))];
}

function tableKey({ columns, required, flags, joins }: TableRead): string {
  // Each text follows its length, so that no operand can pass for a separator.
  const listed = (texts: string[]): string => texts.map((text) => `${text.length}:${text}`).join('');
  return [
    listed(columns.map(([selected]) => selected)),
    listed(required.map(({ key }) => key)),
    listed(flags.map(({ key }) => key)),
    listed(joins.map(([relation, table]) => `${idOf(relation)} ${tableKey(table)}`)),
  ].join('|');
}

function orderKey(dialect: Dialect, query: Omit<ReadQuery, 'scope'>): string {
  if (query.order.length === 0) return '';
  const bare = { filter: TRUE, columns: [], flags: [], joins: undefined, offset: 0, limit: 1, ceiling: 1 };
  return statementKey(compileRead(dialect, { ...query, ...bare, scope: { kind: 'all' } }));
}

/** The read whose rows an aggregate counts, if it only counts. */
export function countingRead({ source, scope, filter, measures }: AggregateQuery): ReadQuery | undefined {
  if (measures.some((measure) => measure.kind !== 'count' || measure.distinct)) return undefined;
  return {
    source,
    scope,
    filter,
    columns: [],
    flags: [],
    order: [],
    withTokens: false,
    offset: 0,
    ceiling: Infinity,
  };
}

/** Undefined for a read that cannot be merged with others. */
export function readQuestionOf(dialect: Dialect, query: ReadQuery): ReadQuestion | undefined {
  const { source, scope, pageJoin } = query;
  if (scope.kind === 'listed' || scope.kind === 'native' || query.withCount) return undefined;
  const keys = (
    scope.kind === 'all' ? [] : scope.kind === 'match' ? scope.columns : scope.relation.parentColumns
  ) as SqlColumn[];
  const keyOf = (tuple: Tuple): string => keyText(keys.map((column, index) => column.toStored(tuple[index])));
  const groups = scope.kind === 'all' ? [''] : scope.tuples.map(keyOf);
  const start = scope.kind === 'related' ? [scope.relation] : keys;
  const table = tableReadOf(dialect, query);
  // A merged read leaves its page join out, but those whom that tells apart must not each send their own.
  const page = pageJoin && tableKey(tableReadOf(dialect, pageJoin.query)) + orderKey(dialect, pageJoin.query);
  return {
    subject: `${[source, ...start].map(idOf).join()} ${query.withDeleted} ${query.withTokens} ${orderKey(dialect, query)}`,
    key: JSON.stringify([groups, query.offset, query.limit, query.ceiling, page]) + tableKey(table),
    conditions: conditionsOf(table),
    groups,
    dialect,
    query,
    table,
  };
}

/** One subscriber's part of a merged table. */
interface TableView {
  shows(selected: Selected): boolean;
  /** Adds what their own statement would have selected of a row. */
  select(selected: Selected, into: unknown[]): void;
}

/** All that some subscribers read of one table: each column once, and their conditions as flags. */
class MergedTable {
  readonly #columns = new Map<string, { column: SqlColumn; place: number }>();
  readonly #flags = new PackedFlags();
  readonly #joins = new Map<SqlRelation, MergedTable>();
  #start = 0;
  #flagsStart = 0;
  #tokensStart = 0;
  #joinsStart = 0;

  constructor(
    private readonly source: SqlSource,
    private readonly tokenCount = 0,
  ) {}

  add(read: TableRead): TableView {
    const places = read.columns.map(
      ([key, column]) => remember(this.#columns, key, () => ({ column, place: this.#columns.size })).place,
    );
    const required = read.required.map((condition) => this.#flags.add(condition));
    const flags = read.flags.map((condition) => this.#flags.add(condition));
    const joins = read.joins.map(([relation, table]) =>
      remember(this.#joins, relation, () => new MergedTable(relation.target)).add(table),
    );
    return {
      shows: (selected) => required.every((holds) => holds(selected, this.#flagsStart)),
      select: (selected, into) => {
        for (const place of places) into.push(copyOf(selected[this.#start + place]));
        for (const holds of flags) into.push(Number(holds(selected, this.#flagsStart)));
        into.push(...selected.slice(this.#tokensStart, this.#joinsStart));
        for (const join of joins) {
          const { length } = into;
          join.select(selected, into);
          if (!join.shows(selected)) into.fill(null, length);
        }
      },
    };
  }

  /** What to read, once all have been added, and where its values end in a row in which they begin at `start`. */
  layOut(start: number): Pick<Join, 'columns' | 'flags' | 'joins'> & { end: number } {
    const columns = [...this.#columns.values()].map(({ column }) => column);
    const flags = this.#flags.columns;
    this.#start = start;
    this.#flagsStart = start + columns.length;
    this.#tokensStart = this.#flagsStart + flags.length;
    this.#joinsStart =
      this.#tokensStart + this.tokenCount + (this.source.metadata.discriminatorColumn ? 1 : 0);
    let end = this.#joinsStart;
    const joins = [...this.#joins].map(([relation, table]) => {
      const joined = table.layOut(end);
      end = joined.end;
      return { ...joined, relation, filter: TRUE };
    });
    return { columns, flags, joins, end };
  }
}

/** The scope with the groups of all the questions, and the place of each group by its key. */
function mergedScope(questions: readonly ReadQuestion[], first: Scope): [Scope, Map<string, number>] {
  const places = new Map<string, number>();
  if (!('tuples' in first)) return [first, places.set('', 0)];
  const tuples: Tuple[] = [];
  for (const { groups, query } of questions) {
    const own = (query.scope as typeof first).tuples;
    for (const [index, key] of groups.entries())
      remember(places, key, () => tuples.push(own[index] as Tuple) - 1);
  }
  return [{ ...first, tuples }, places];
}

/** The conditions that every one of the reads requires. */
function commonConditions([first, ...others]: readonly ReadQuestion[]): Map<string, Condition> {
  const isCommon = ({ key }: Condition): boolean =>
    others.every(({ table }) => table.required.some((each) => each.key === key));
  return new Map(first?.table.required.filter(isCommon).map((condition) => [condition.key, condition]));
}

/** A subscriber's page of a group. Undefined where it may go on beyond the candidates. */
function pageOf(
  { offset, limit = Infinity, ceiling }: ReadQuery,
  view: TableView,
  candidates: readonly Selected[],
  areAll: boolean,
): Selected[] | undefined {
  const wanted = offset + Math.min(limit, ceiling);
  const shown: Selected[] = [];
  for (const row of candidates) if (view.shows(row) && shown.push(row) === wanted) break;
  return areAll || shown.length === wanted ? shown.slice(offset) : undefined;
}

/** One statement, for the first `limit` rows of each group. Undefined where the groups have too many in all. */
async function readCandidates(
  questions: readonly ReadQuestion[],
  limit: number,
  send: Send,
): Promise<(ReadAnswer | undefined)[] | undefined> {
  const { dialect, query } = questions[0] as ReadQuestion;
  const common = commonConditions(questions);
  const table = new MergedTable(query.source as SqlSource, query.withTokens ? query.order.length : 0);
  const views = questions.map(({ table: read }) =>
    table.add({ ...read, required: read.required.filter(({ key }) => !common.has(key)) }),
  );
  const [scope, places] = mergedScope(questions, query.scope);
  const filter = filters.and(...[...common.values()].map((condition) => condition.filter));
  const compiler = new PackingCompiler(dialect);
  const merged = { ...query, ...table.layOut(0), scope, filter, offset: 0, limit, ceiling: MAX_ROWS };
  const { text, group, groupIndex } = draftRead(compiler, merged);
  const rows = await send(compiler.finish(text));
  if (rows.length >= MAX_ROWS) return undefined;

  const candidates = Array.from(places, (): Selected[] => []);
  for (const row of rows)
    for (const index of group ? group.indexesOf(row[groupIndex]) : ONLY_GROUP) candidates[index]?.push(row);
  return questions.map((question, index) => {
    const view = views[index] as TableView;
    const groups = question.groups.map((key) => {
      const own = candidates[places.get(key) as number] as Selected[];
      return pageOf(question.query, view, own, own.length < limit);
    });
    const narrow = (selected: Selected): unknown[] => {
      const own: unknown[] = [];
      view.select(selected, own);
      return own;
    };
    return groups.every((page) => page !== undefined) ? { groups, narrow } : undefined;
  });
}

/**
 * Answers reads that differ in their conditions, columns, joins, groups and page sizes. The rows are read once, and
 * the database says of each which conditions it meets.
 */
export async function answerReads(
  questions: readonly ReadQuestion[],
  send: Send,
): Promise<(ReadAnswer | undefined)[]> {
  const answers = new Map<ReadQuestion, ReadAnswer | undefined>();
  let open = questions;
  for (const limit of CANDIDATES) {
    const found = open.length > 1 && (await readCandidates(open, limit, send));
    if (!found) break;
    for (const [index, question] of open.entries()) answers.set(question, found[index]);
    open = open.filter((question) => !answers.get(question));
  }
  return questions.map((question) => answers.get(question));
}

/** New entities from an answer, as many as the read's ceiling allows. */
export function rowsOfAnswer(query: ReadQuery, { groups, narrow }: ReadAnswer): Row[][] {
  const hydrate = hydrator(query);
  let left = query.ceiling;
  return groups.map((page) => page.filter(() => left-- > 0).map((selected) => hydrate(narrow(selected))));
}
