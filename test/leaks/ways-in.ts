import { createHash } from 'node:crypto';
import type { GraphQLSchema } from 'graphql';
import { createHandler } from 'wormwood';
import type { Reply } from '../support/api';
import type { Caller } from './classes';

type Ask = (source: string, caller: Caller) => Promise<Reply>;

const sha256 = (text: string) => createHash('sha256').update(text).digest('hex');

/** Sends half of all documents through the handler, each always in the same way. The others go to `direct`. */
export function byEveryWay(schema: GraphQLSchema, direct: Ask): Ask {
  const callers: Caller[] = [];
  const trusted = new Map<string, string>();
  const handler = createHandler({
    schema,
    context: ({ headers }) => callers[Number(headers.caller)],
    batching: true,
    persistedQueries: true,
    trustedDocuments: { documents: (id) => trusted.get(id), bypass: () => true },
  });

  async function send(body: object, caller: Caller, accept = 'application/json') {
    const headers = { 'content-type': 'application/json', accept, caller: String(callers.push(caller) - 1) };
    const init = { method: 'POST', headers, body: JSON.stringify(body) };
    const text = await (await handler.fetch(new Request('http://localhost/graphql', init))).text();
    return JSON.parse(/^data: (.*)/m.exec(text)?.[1] ?? text);
  }

  const ways: Ask[] = [
    (query, caller) => send({ query }, caller),
    (query, caller) => send({ query }, caller, 'text/event-stream'),
    async (query, caller) => (await send([{ query: '{ __typename }' }, { query }], caller))[1],
    async (query, caller) => {
      const documentId = `trusted ${sha256(query)}`;
      trusted.set(documentId, query);
      return send({ documentId }, caller);
    },
    async (query, caller) => {
      const extensions = { persistedQuery: { version: 1, sha256Hash: sha256(query) } };
      const reply = await send({ extensions }, caller);
      const isUnknown = reply.errors?.[0].message === 'PersistedQueryNotFound';
      return isUnknown ? send({ query, extensions }, caller) : reply;
    },
  ];
  return (source, caller) =>
    (ways[parseInt(sha256(source).slice(0, 4), 16) % (ways.length * 2)] ?? direct)(source, caller);
}
