import { isRecord, type Execution, type Logger } from '@wormwood/core';
import { requestFault, requireWhole, timedOut, type Outcome } from './faults';
import type { SearchClient } from './options';
import { ALL } from './query-dsl';

export interface Hit {
  readonly _index?: string;
  readonly _id?: string;
  readonly _version?: number;
  readonly _source?: Record<string, unknown>;
  fields?: Record<string, unknown[] | undefined>;
  readonly sort?: readonly unknown[];
  readonly matched_queries?: readonly string[];
}

export interface SearchResult extends Outcome {
  readonly hits: { readonly total?: { readonly value: number }; readonly hits: readonly Hit[] };
  readonly aggregations?: Record<string, unknown>;
}

/** One index, with those of its settings that bear on reading. */
export interface IndexDefinition {
  readonly mappings: unknown;
  readonly ignoreAbove?: number;
  readonly maxDocValueFields: number;
  readonly maxResultWindow: number;
}

type Settings = Record<string, string | undefined>;

const SETTINGS = [
  'index.mapping.ignore_above',
  'index.max_docvalue_fields_search',
  'index.max_result_window',
];
// The client's own time-out would retry, so ours comes first.
const CLIENT_GRACE_MS = 1000;

// Elasticsearch's client gives the body itself from version 8.
function bodyOf(response: unknown): unknown {
  return isRecord(response) && 'statusCode' in response && 'body' in response ? response.body : response;
}

function statusOf(error: unknown): unknown {
  return isRecord(error) ? error.statusCode : undefined;
}

function multiSearch(index: string, searches: readonly object[]): { method: string; path: string } {
  const bulkBody = searches.flatMap((search) => [{}, search]);
  return { method: 'POST', path: `/${encodeURIComponent(index)}/_msearch`, ...{ bulkBody } };
}

/** Sends requests, and accepts only whole answers. */
export class Cluster {
  constructor(
    private readonly client: SearchClient,
    private readonly logger: Logger,
  ) {}

  /** Each index that a name stands for. */
  async definitions(index: string): Promise<IndexDefinition[]> {
    const indexes = await this.#get<{ mappings: unknown }>(index, '_mapping').catch((error: unknown) => {
      if (statusOf(error) !== 404) throw error;
      return {};
    });
    if (Object.keys(indexes).length === 0) return [];
    const settings = await this.#settings(index);
    return Object.entries(indexes).map(([name, { mappings }]) => {
      const given = { ...settings[name]?.defaults, ...settings[name]?.settings };
      const [ignoreAbove, maxDocValueFields = 100, maxResultWindow = 10_000] = SETTINGS.map((key) =>
        given[key] === undefined ? undefined : Number(given[key]),
      );
      return { mappings, ignoreAbove, maxDocValueFields, maxResultWindow };
    });
  }

  /** False where the server lacks Painless, or forbids inline scripts, as some hosted plans do. */
  async runsScripts(index: string): Promise<boolean> {
    const query = { script_score: { query: ALL, script: { source: '1' } } };
    const request = multiSearch(index, [{ query, size: 0, terminate_after: 1 }]);
    const { responses } = bodyOf(await this.client.transport.request(request)) as { responses?: Outcome[] };
    return !/script_lang not supported|cannot execute .*scripts|allow_expensive_queries/.test(
      JSON.stringify(responses?.[0]?.error ?? ''),
    );
  }

  /** Runs searches in one request. The server stops them when the connection closes. */
  async search(index: string, searches: readonly object[], execution: Execution): Promise<SearchResult[]> {
    if (searches.length === 0) return [];
    execution.signal?.throwIfAborted();
    const { statementTimeoutMs: limit } = execution.limits;
    const timeout = limit > 0 ? `${Math.ceil(limit)}ms` : undefined;
    const params = multiSearch(
      index,
      searches.map((search) => ({ ...search, timeout })),
    );
    const stop = new AbortController();
    const { signal } = stop;
    const options = { signal, ...(limit > 0 && { requestTimeout: limit + CLIENT_GRACE_MS }) };
    const request = this.client.transport.request(params, options) as { abort?(): void };
    const leave = (): void => stop.abort(execution.signal?.reason);
    const timer = limit > 0 ? setTimeout(() => stop.abort(timedOut()), limit) : undefined;
    execution.signal?.addEventListener('abort', leave);
    const stopped = new Promise((_, reject) =>
      signal.addEventListener('abort', () => {
        reject(signal.reason);
        request.abort?.();
      }),
    );
    let responses: SearchResult[];
    try {
      ({ responses } = bodyOf(await Promise.race([stopped, request])) as { responses: SearchResult[] });
    } catch (error) {
      throw signal.aborted ? signal.reason : requestFault(error, execution);
    } finally {
      clearTimeout(timer);
      execution.signal?.removeEventListener('abort', leave);
    }
    for (const response of responses) requireWhole(response, execution);
    return responses;
  }

  async #settings(index: string): Promise<Record<string, { settings?: Settings; defaults?: Settings }>> {
    try {
      const querystring = { flat_settings: true, include_defaults: true };
      return await this.#get(index, `_settings/${SETTINGS.join()}`, { querystring });
    } catch (error) {
      if (statusOf(error) !== 403) throw error;
      this.logger.warn(
        `The account may not read the settings of "${index}", so these are taken to have their defaults: ${SETTINGS.join(', ')}`,
      );
      return {};
    }
  }

  async #get<T>(index: string, resource: string, more: object = {}): Promise<Record<string, T>> {
    const path = `/${encodeURIComponent(index)}/${resource}`;
    return bodyOf(await this.client.transport.request({ method: 'GET', path, ...more })) as Record<string, T>;
  }
}
