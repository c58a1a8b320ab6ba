import type { Bound, Execution, OrderKey, ReadQuery, Row, Tuple } from '@wormwood/core';
import { orderingOf } from '@wormwood/planner';
import type { Cluster } from './cluster';
import { amongTuples, compileFilter } from './compile-filter';
import { unavailable } from './faults';
import { HitFields } from './hit-fields';
import type { IndexColumn } from './index-column';
import type { IndexSource } from './index-source';
import { partitionsOf, type Partition } from './partitions';
import { ALL, allOf, unscored, type SearchQuery } from './query-dsl';
import { runScans, Scan, type Found, type ScanOptions } from './scan';
import { groupKeys, groupQueries } from './scope';
import { checkedTokens, compareTokens, sortKeyOf, type SortKey, type Token } from './sort-keys';

// Within the server's limits of 65,536 terms and 1,024 clauses; a composite key or a date is a clause for each part.
const TERMS_PER_SEARCH = 5000;
const CLAUSES_PER_SEARCH = 400;
const MAX_ATTEMPTS = 3;

/** One read of an index. */
export class IndexRead {
  readonly #source: IndexSource;
  readonly #keys: readonly SortKey[];
  readonly #partitions: readonly Partition[];
  readonly #filter: SearchQuery;
  readonly #flags: readonly SearchQuery[];
  readonly #fields: HitFields;
  readonly #isAfter: (tokens: readonly Token[]) => boolean;
  readonly #isBefore: (tokens: readonly Token[]) => boolean;

  constructor(
    private readonly cluster: Cluster,
    private readonly query: ReadQuery,
    private readonly execution: Execution,
  ) {
    const source = (this.#source = query.source as IndexSource);
    const byKey = source.keys.map((column): OrderKey => ({
      value: { kind: 'column', column },
      descending: false,
      nullsFirst: false,
    }));
    this.#keys = (query.order.length > 0 ? query.order : byKey).map(sortKeyOf);
    this.#partitions = partitionsOf(this.#keys);
    this.#filter = compileFilter(query.filter);
    this.#flags = query.flags.map((flag, index) => unscored(compileFilter(flag), String(index)));
    const sorted = this.#keys.flatMap(({ column }) => column ?? []);
    this.#fields = new HitFields(source, query.columns as IndexColumn[], sorted);
    this.#isAfter = this.#beyond(query.after, 1);
    this.#isBefore = this.#beyond(query.before, -1);
  }

  async run(): Promise<Row[][]> {
    const { columns, flags } = this.query;
    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      const pages = await this.#pages();
      const hits = pages.flatMap((page) => page.map(({ hit }) => hit));
      if (!(await this.#fields.complete(this.cluster, hits, this.execution))) continue;
      return pages.map((page) =>
        page.map(({ hit, tokens }) => ({
          ...this.#source.hydrate(hit, columns as IndexColumn[]),
          flags: flags.map((_, index) => hit.matched_queries?.includes(String(index)) ?? false),
          tokens,
        })),
      );
    }
    throw unavailable(new Error('Documents kept changing while they were read'), this.execution);
  }

  async #pages(): Promise<Found[][]> {
    const keys = groupKeys(this.#source, this.query.scope);
    let room = this.query.ceiling;
    return (keys ? await this.#byKey(keys) : await this.#paged()).map((group) => {
      const page = group.slice(0, room);
      room -= page.length;
      return page;
    });
  }

  /** The server sorts and pages each group. */
  async #paged(): Promise<Found[][]> {
    const { scope, offset, limit = Infinity, ceiling, after } = this.query;
    const size = Math.min(limit, ceiling);
    const skip = this.#partitions.length === 1 ? offset : 0;
    const run = {
      after: after?.tokens as Token[],
      inclusive: after?.inclusive,
      skip,
      take: offset - skip + size,
    };
    const groups = groupQueries(this.#source, scope).map((group) => this.#scans(group, run));
    await runScans(this.cluster, this.#source.index, groups.flat(), this.execution);
    return groups.map((scans) =>
      this.#page(
        scans.flatMap(({ found }) => found),
        offset - skip,
      ),
    );
  }

  /** The server finds the rows of all groups together, and they are shared out here. */
  async #byKey(groups: readonly (readonly Tuple[])[]): Promise<Found[][]> {
    const { keys: columns, index } = this.#source;
    const orderings = columns.map(({ type }) => orderingOf(type));
    const textOf = (key: Tuple): string =>
      JSON.stringify(orderings.map(({ normal }, part) => String(normal(key[part]))));
    const keys = [...new Map(groups.flat().map((key) => [textOf(key), key])).values()];
    const isTerm = columns.length === 1 && columns[0]?.field.kind !== 'date';
    const size = isTerm ? TERMS_PER_SEARCH : Math.floor(CLAUSES_PER_SEARCH / columns.length);
    const scans: Scan[] = [];
    for (let start = 0; start < keys.length; start += size) {
      const some = keys.slice(start, start + size);
      scans.push(...this.#scans(amongTuples(columns, some), { skip: 0, take: some.length }));
    }
    await runScans(this.cluster, index, scans, this.execution);

    const all = scans.flatMap(({ found }) => found);
    const byKey = new Map(all.map((row) => [textOf(columns.map((column) => column.decode(row.hit))), row]));
    const { order, offset } = this.query;
    return groups.map((group) => {
      const rows = group.flatMap((key, position): Found[] => {
        const row = byKey.get(textOf(key));
        const placed = (token: Token, at: number): Token =>
          order[at]?.value.kind === 'position' ? position : token;
        return row ? [{ hit: row.hit, tokens: row.tokens.map(placed) }] : [];
      });
      return this.#page(rows, offset);
    });
  }

  #scans(group: SearchQuery, run: Pick<ScanOptions, 'after' | 'inclusive' | 'skip' | 'take'>): Scan[] {
    return this.#partitions.map(({ query: partition, fixed }) => {
      const within = allOf(group, partition);
      // A hit lists the named clauses that it matches, and an optional clause narrows nothing.
      const query =
        within === ALL && this.#flags.length === 0
          ? this.#filter
          : { bool: { must: this.#filter, filter: within, should: this.#flags } };
      return new Scan({
        ...run,
        query,
        fixed,
        keys: this.#keys,
        fetch: this.#fields.fetch,
        window: this.#source.window,
      });
    });
  }

  #page(rows: readonly Found[], offset: number): Found[] {
    return rows
      .filter(({ tokens }) => this.#isAfter(tokens) && this.#isBefore(tokens))
      .sort((left, right) => compareTokens(this.#keys, left.tokens, right.tokens))
      .slice(offset, offset + (this.query.limit ?? Infinity));
  }

  #beyond(bound: Bound | undefined, side: 1 | -1): (tokens: readonly Token[]) => boolean {
    if (!bound) return () => true;
    const place = checkedTokens(this.#keys, bound);
    return (tokens) => {
      const order = compareTokens(this.#keys, tokens, place);
      return order === 0 ? bound.inclusive : order * side > 0;
    };
  }
}
