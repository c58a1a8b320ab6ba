import { badInput, type ClientRequest, type Logger, WormwoodError } from '@wormwood/core';
import { GraphQLError } from 'graphql';
import type { ProtocolOptions } from '../options';
import { documentIdOf, hashOf } from './document-name';
import { sha256 } from './hash';
import { PersistedQueries } from './persisted-queries';
import { TrustedDocuments } from './trusted-documents';

export interface FoundDocument {
  readonly text: string;
  /** Call once the text has proved valid, so that nothing else takes room in the store. */
  readonly register?: () => Promise<void>;
}

// Clients know these two errors by their exact words.
function notFound(): GraphQLError {
  return new GraphQLError('PersistedQueryNotFound', { extensions: { code: 'PERSISTED_QUERY_NOT_FOUND' } });
}

function notSupported(): GraphQLError {
  const extensions = { code: 'PERSISTED_QUERY_NOT_SUPPORTED' };
  return new GraphQLError('PersistedQueryNotSupported', { extensions });
}

export function untrusted(): GraphQLError {
  return new WormwoodError('FORBIDDEN', 'Only trusted documents may run. Send the documentId of one');
}

/** Decides which text a request runs: a trusted document, a persisted query, or its own. */
export class StoredDocuments {
  readonly #trusted: TrustedDocuments | undefined;
  readonly #persisted: PersistedQueries | undefined;

  constructor({ trustedDocuments, persistedQueries }: ProtocolOptions, logger: Logger) {
    if (trustedDocuments !== undefined) this.#trusted = new TrustedDocuments(trustedDocuments, logger);
    if (persistedQueries) this.#persisted = new PersistedQueries(persistedQueries, logger);
  }

  /** Whether a caller may run a text of their own. */
  allowsAnyText(context: unknown): boolean {
    return !this.#trusted || this.#trusted.isBypassedBy(context);
  }

  /** For a request that names a document. Rejects with a `GraphQLError` where nothing may run. */
  async find(request: ClientRequest, context: unknown): Promise<FoundDocument> {
    const { query } = request;
    const persisted = this.#persisted;
    if (this.#trusted) {
      // Some clients send a text beside the ID. It is not read.
      const text = await this.#trusted.find(documentIdOf(request) ?? hashOf(request)!, context);
      if (text !== undefined) return { text };
      if (!this.allowsAnyText(context)) throw query ? untrusted() : notFound();
    }
    const hash = persisted && hashOf(request);
    if (!persisted || !hash) {
      if (query) return { text: query };
      throw this.#trusted ? notFound() : notSupported();
    }
    if (!query) {
      const text = await persisted.find(hash);
      if (text === undefined) throw notFound();
      return { text };
    }
    if (sha256(query) !== hash) throw badInput('"sha256Hash" is not the SHA-256 hash of "query"');
    return { text: query, register: () => persisted.register(hash, query) };
  }
}
