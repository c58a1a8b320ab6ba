import type { Execution } from '@wormwood/core';
import type { Cluster, Hit } from './cluster';
import type { Partition } from './partitions';
import type { SearchQuery } from './query-dsl';
import type { SortKey, Token } from './sort-keys';

const TIE_VALUE = 1;
// `search_after` is exclusive. One more key, the same for every document, lets it start just before a row.
const TIE = { wormwood_tie: { unmapped_type: 'long', missing: TIE_VALUE } };

export interface Found {
  readonly hit: Hit;
  readonly tokens: readonly Token[];
}

export interface ScanOptions {
  readonly query: SearchQuery;
  readonly keys: readonly SortKey[];
  readonly fixed: Partition['fixed'];
  /** The most hits that one search may reach. */
  readonly window: number;
  /** The parts of a search that say what a hit carries. */
  readonly fetch: object;
  readonly after?: readonly Token[];
  readonly inclusive?: boolean;
  readonly skip: number;
  readonly take: number;
}

/** Reads a run of documents in order, in as many searches as the server's window makes it need. */
export class Scan {
  readonly found: Found[] = [];
  #after: readonly Token[] | undefined;
  #inclusive: boolean;
  #skip: number;
  #isOver = false;

  constructor(private readonly options: ScanOptions) {
    this.#after = options.after;
    this.#inclusive = options.inclusive ?? false;
    this.#skip = options.skip;
  }

  get isOpen(): boolean {
    return !this.#isOver && this.found.length < this.options.take;
  }

  /** The next search, and what to do with its hits. */
  step(): { search: object; receive(hits: readonly Hit[]): void } {
    const { query, keys, fixed, fetch, take, window } = this.options;
    const wanted = Math.min(take - this.found.length, window);
    const isSkipping = this.#skip > 0 && (this.#after !== undefined || this.#skip + wanted > window);
    const size = isSkipping ? Math.min(this.#skip, window) : wanted;
    // OpenSearch skips documents by the first key's index, which for a scaled float it misreads. A constant goes first.
    const lead = keys[0]?.column?.field.scalingFactor ? [TIE] : [];
    const sort = [...lead, ...keys.map((key, index) => key.clause(fixed[index]))];
    const after = this.#after && [
      ...lead.map(() => TIE_VALUE),
      ...keys.map((key, index) => key.after(this.#after?.[index] ?? null)),
    ];
    const search = {
      ...fetch,
      ...(isSkipping ? { _source: false, fields: undefined } : { from: this.#skip }),
      query,
      size,
      sort: this.#inclusive ? [...sort, TIE] : sort,
      search_after: after && this.#inclusive ? [...after, TIE_VALUE - 1] : after,
      track_total_hits: false,
    };
    const receive = (hits: readonly Hit[]): void => {
      const found = (isSkipping ? hits.slice(-1) : hits).map((hit) => ({
        hit,
        tokens: keys.map((key, index) =>
          fixed[index] === undefined ? key.token(hit.sort?.[lead.length + index], hit) : fixed[index],
        ),
      }));
      if (!isSkipping) this.found.push(...found);
      this.#skip = isSkipping ? this.#skip - hits.length : 0;
      this.#after = found.at(-1)?.tokens;
      this.#inclusive = false;
      this.#isOver = hits.length < size;
    };
    return { search, receive };
  }
}

/** Takes scans to their ends, with one request for each step of them all. */
export async function runScans(
  cluster: Cluster,
  index: string,
  scans: readonly Scan[],
  execution: Execution,
): Promise<void> {
  for (;;) {
    const steps = scans.filter(({ isOpen }) => isOpen).map((scan) => scan.step());
    if (steps.length === 0) return;
    const results = await cluster.search(
      index,
      steps.map(({ search }) => search),
      execution,
    );
    for (const [place, { hits }] of results.entries()) steps[place]?.receive(hits.hits);
  }
}
