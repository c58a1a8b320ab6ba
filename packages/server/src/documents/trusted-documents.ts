import { isPlainObject, isRecord, type Logger, type MaybePromise } from '@wormwood/core';
import { callerTest } from '../operations/caller-test';
import type { ProtocolOptions, TrustedDocumentsOptions } from '../options';
import { sha256 } from './hash';

type Lookup = (id: string, context: unknown) => MaybePromise<unknown>;

const apolloFormat = 'apollo-persisted-query-manifest';

const withoutPrefix = (id: string): string => id.replace(/^sha256:/, '');

function entriesOf(manifest: unknown): (readonly [unknown, unknown])[] {
  if (isRecord(manifest)) {
    if (manifest.format === apolloFormat && Array.isArray(manifest.operations))
      return manifest.operations.map(({ id, body }: Record<string, unknown>) => [id, body]);
    if (Symbol.iterator in manifest) return [...(manifest as Iterable<[unknown, unknown]>)];
    if (isPlainObject(manifest)) return Object.entries(manifest);
  }
  throw new TypeError(
    'trustedDocuments must be a map from ID to document, a parsed manifest, a function, or { documents, bypass }',
  );
}

/** A document is found by its ID, and by the hash of its text. */
function lookupIn(manifest: unknown): Lookup {
  const byId = new Map<string, string>();
  const byHash = new Map<string, string>();
  for (const [id, text] of entriesOf(manifest)) {
    if (typeof id !== 'string' || typeof text !== 'string')
      throw new TypeError(`trustedDocuments: the entry "${String(id)}" must be the text of a document`);
    byId.set(withoutPrefix(id), text);
    byHash.set(sha256(text), text);
  }
  return (given) => {
    const id = withoutPrefix(given);
    return byId.get(id) ?? byHash.get(id);
  };
}

// Every value of a map is a text, so a map that has the ID "documents" is not taken for the options.
function isOptions(option: unknown): option is TrustedDocumentsOptions {
  return isRecord(option) && 'documents' in option && typeof option.documents !== 'string';
}

/** The only documents that may run, and the callers who may run others. */
export class TrustedDocuments {
  readonly isBypassedBy: (context: unknown) => boolean;
  readonly #lookup: Lookup;

  constructor(option: NonNullable<ProtocolOptions['trustedDocuments']>, logger: Logger) {
    const { documents, bypass = (): boolean => false } = isOptions(option) ? option : { documents: option };
    if (typeof bypass !== 'function')
      throw new TypeError('trustedDocuments.bypass must be a function of the context');
    this.#lookup = typeof documents === 'function' ? documents : lookupIn(documents);
    this.isBypassedBy = callerTest('trustedDocuments.bypass', bypass, logger);
  }

  async find(id: string, context: unknown): Promise<string | undefined> {
    const text = await this.#lookup(id, context);
    return typeof text === 'string' ? text : undefined;
  }
}
