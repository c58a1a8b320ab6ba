import { remember, type Execution } from '@wormwood/core';
import type { Cluster, Hit } from './cluster';
import { DATE_FORMAT, type IndexColumn } from './index-column';
import type { IndexSource } from './index-source';
import { allOf } from './query-dsl';

/** Asks for a column's doc value. A long's digits come as text, since a client's JSON parser would round it. */
export function docValueOf({ field: { ordered, type } }: IndexColumn): { field: unknown; format?: string } {
  return { field: ordered, format: type === 'long' ? '0' : type === 'date' ? DATE_FORMAT : undefined };
}

/** How the hits of a read come to carry its columns. */
export class HitFields {
  /** The parts of a search that say what a hit carries. */
  readonly fetch: object;
  /** The doc values that one search has no room for, in lots that further searches have. */
  readonly #overflow: object[][] = [];

  constructor(
    private readonly source: IndexSource,
    wanted: readonly IndexColumn[],
    sorted: readonly IndexColumn[],
  ) {
    const columns = [...new Set([...source.keys, ...wanted])];
    const from = (place: IndexColumn['readFrom']): IndexColumn[] =>
      columns.filter(({ readFrom }) => readFrom === place);
    // An embedded object is fetched whole, since only the document says whether it is there.
    const embedded = columns.flatMap(({ property, isInSource }) =>
      isInSource && property.includes('.') ? property.split('.', 1) : [],
    );
    const paths = [...from('source').map(({ property }) => property), ...embedded];
    // Paging needs the sort keys and the keys, so they come first.
    const needed = [...sorted.filter(({ field }) => field.type === 'long'), ...from('docvalues')];
    const docValues = [...new Map(needed.map(docValueOf).map((each) => [each.field, each])).values()];
    const room = Math.max(1, source.maxDocValueFields);
    for (let start = room; start < docValues.length; start += room)
      this.#overflow.push(docValues.slice(start, start + room));
    const fields = from('fields').map(({ property, field }) =>
      field.kind === 'date' ? { field: property, format: DATE_FORMAT } : property,
    );
    const stored = from('stored').map(({ property }) => property);
    this.fetch = {
      _source: paths.length > 0 && [...new Set(paths)],
      // Where `_source` is disabled, OpenSearch refuses even an empty list.
      fields: fields.length > 0 ? fields : undefined,
      docvalue_fields: docValues.slice(0, room),
      stored_fields: stored.length > 0 ? stored : undefined,
      version: this.#overflow.length > 0 || undefined,
    };
  }

  /** Gives hits the values that they lack. False where a document has changed since it was found. */
  async complete(cluster: Cluster, found: readonly Hit[], execution: Execution): Promise<boolean> {
    if (this.#overflow.length === 0) return true;
    const { index, window } = this.source;
    const byIndex = new Map<unknown, Hit[]>();
    for (const hit of found) remember(byIndex, hit._index, () => []).push(hit);
    const asked = [...byIndex].flatMap(([_index, hits]) => {
      const searches = [];
      for (let start = 0; start < hits.length; start += window) {
        const some = hits.slice(start, start + window);
        const query = allOf({ term: { _index } }, { ids: { values: some.map(({ _id }) => _id) } });
        const search = { query, size: some.length, _source: false, version: true };
        searches.push(
          ...this.#overflow.map((lot) => ({ some, search: { ...search, docvalue_fields: lot } })),
        );
      }
      return searches;
    });
    const results = await cluster.search(
      index,
      asked.map(({ search }) => search),
      execution,
    );
    return results.every(({ hits }, place) => {
      const byId = new Map(hits.hits.map((hit) => [hit._id, hit]));
      return asked[place]?.some.every((hit) => {
        const again = byId.get(hit._id);
        hit.fields = { ...hit.fields, ...again?.fields };
        return again?._version === hit._version;
      });
    });
  }
}
