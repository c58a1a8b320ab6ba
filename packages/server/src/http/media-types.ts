import { MIMEType } from 'node:util';
import { LRUCache } from 'lru-cache';
import { HttpError } from './response';

export const jsonType = 'application/json; charset=utf-8';
export const eventStreamType = 'text/event-stream; charset=utf-8';
const graphqlResponseType = 'application/graphql-response+json; charset=utf-8';

export type BodyFormat = 'json' | 'graphql';

/** Clients send the same few headers again and again. */
function memoized<T extends string>(read: (header: string) => T): (header?: string) => T {
  const known = new LRUCache<string, T>({ max: 100, memoMethod: read });
  return (header = '') => known.get(header) ?? known.memo(header);
}

function parseType(text: string): MIMEType | undefined {
  try {
    return new MIMEType(text);
  } catch {
    return undefined;
  }
}

function isUtf8(type: MIMEType): boolean {
  return /^(utf-?8|us-ascii)$/i.test(type.params.get('charset')?.trim() ?? 'utf-8');
}

/** Reads `Content-Type`. No type that a form on another site can send is accepted. */
export const bodyFormatOf = memoized((header): BodyFormat => {
  const type = parseType(header);
  if (type?.essence !== 'application/json' && type?.essence !== 'application/graphql') {
    throw new HttpError(415, 'Content-Type must be application/json or application/graphql');
  }
  if (!isUtf8(type)) throw new HttpError(415, 'The charset of the body must be UTF-8');
  return type.essence === 'application/json' ? 'json' : 'graphql';
});

/** The quality that `Accept` gives to each media range. */
function qualities(header: string): Map<string, number> {
  const found = new Map<string, number>();
  for (const range of header.match(/(?:[^,"]|"[^"]*")+/g) ?? []) {
    const type = parseType(range);
    if (type && isUtf8(type)) found.set(type.essence, Number(type.params.get('q') ?? 1) || 0);
  }
  return found;
}

/** Reads `Accept`. The newer GraphQL type is used only for a client that names it, and events for one that reads no JSON. */
export const responseTypeFor = memoized((header): string => {
  if (header.trim() === '') return jsonType;
  const accepted = qualities(header);
  const json = accepted.get('application/json') ?? accepted.get('application/*') ?? accepted.get('*/*') ?? 0;
  const graphql = accepted.get('application/graphql-response+json') ?? 0;
  if (graphql > 0 && graphql >= json) return graphqlResponseType;
  if (json > 0) return jsonType;
  if (acceptsEventStream(header)) return eventStreamType;
  throw notAcceptable();
});

export function notAcceptable(): HttpError {
  return new HttpError(406, 'Accept must allow application/graphql-response+json or application/json');
}

export function acceptsEventStream(header = ''): boolean {
  return (qualities(header).get('text/event-stream') ?? 0) > 0;
}

export function acceptsHtml(header = ''): boolean {
  return (qualities(header).get('text/html') ?? 0) > 0;
}
