import { isRecord } from '@wormwood/core';

const OUTGOING = /^\{"id":"(\d+)","type":"(\w+)"/;

function parsed(text: string): Record<string, unknown> | undefined {
  try {
    const message: unknown = JSON.parse(text);
    return isRecord(message) ? message : undefined;
  } catch {
    // graphql-ws refuses it.
    return undefined;
  }
}

/** graphql-ws demands a `query`, which a client that names a stored document leaves out. Gives the entry to add. */
function payloadWithQuery(payload: unknown): string {
  if (!isRecord(payload) || payload.query != null || !(payload.documentId ?? payload.extensions)) return '';
  try {
    return `,"payload":${JSON.stringify({ ...payload, query: '' })}`;
  } catch {
    // The variables are too deep, and graphql-ws refuses the message as it is.
    return '';
  }
}

/**
 * Gives each operation of a socket an ID that is never used again. A client may reuse its own at once, and
 * graphql-ws would then take the end of the old operation for that of the new one.
 */
export class OperationIds {
  readonly #ownByClients = new Map<string, string>();
  readonly #clientsByOwn = new Map<string, string>();
  #count = 0;

  constructor(private readonly onDuplicate: (id: string) => void) {}

  /** A client's message as graphql-ws must read it, or undefined where there is nothing for it to do. */
  incoming(text: string): string | undefined {
    const { id, type, payload } = parsed(text) ?? {};
    if (typeof id !== 'string' || id === '' || (type !== 'subscribe' && type !== 'complete')) return text;
    let own = this.#ownByClients.get(id);
    if (type === 'complete') {
      if (own === undefined) return undefined;
      this.#forget(own, id);
    } else {
      if (own !== undefined) return void this.onDuplicate(id);
      this.#ownByClients.set(id, (own = String(this.#count++)));
      this.#clientsByOwn.set(own, id);
    }
    // Of two equal keys the last counts. Writing the message anew would overflow on deep variables.
    return `${text.trimEnd().slice(0, -1)}${payloadWithQuery(payload)},"id":"${own}"}`;
  }

  /** A message of graphql-ws as the client must read it, or undefined if the client has ended its operation. */
  outgoing(text: string): string | undefined {
    const [start, own, type] = OUTGOING.exec(text) ?? [];
    if (start === undefined || own === undefined) return text;
    const id = this.#clientsByOwn.get(own);
    if (id === undefined) return undefined;
    if (type !== 'next') this.#forget(own, id);
    return `{"id":${JSON.stringify(id)},"type":"${type}"${text.slice(start.length)}`;
  }

  #forget(own: string, id: string): void {
    this.#ownByClients.delete(id);
    this.#clientsByOwn.delete(own);
  }
}
