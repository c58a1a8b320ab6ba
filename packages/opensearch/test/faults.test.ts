import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Client } from '@opensearch-project/opensearch';
import { Field, ObjectType } from 'wormwood';
import { opensearch } from 'wormwood/opensearch';
import { describeOpenSearch, TestCluster } from '../../../test/support/opensearch';
import { apiOver, idsOf } from './asking';

@ObjectType()
class Entry {
  @Field() id!: number;
}

const mapping = { id: { type: 'integer' } };
const RETRYABLE = { code: 'INTERNAL_SERVER_ERROR', retryable: true };
const answering =
  (status: number): RequestListener =>
  (_, response) =>
    void response.writeHead(status).end();

describeOpenSearch('a cluster in trouble', () => {
  let cluster: TestCluster;
  let index: string;
  beforeAll(async () => {
    cluster = new TestCluster();
    index = await cluster.index(mapping, [{ id: 1 }]);
  });
  afterAll(() => cluster.close());

  it.each<[string, RequestListener | undefined, object]>([
    ['refuses connections', undefined, RETRYABLE],
    ['drops them', ({ socket }) => socket.destroy(), RETRYABLE],
    ['is behind a gateway that cannot reach it', answering(502), RETRYABLE],
    ['sheds load', answering(429), RETRYABLE],
    ["passes the client's own time-out", () => {}, { code: 'TIMEOUT' }],
    ['refuses the account', answering(401), { message: 'Internal server error' }],
  ])(
    'tells a client whether to try again when it %s, and serves once it is back',
    async (_, listener, expected) => {
      const server = createServer(listener).listen(0, '127.0.0.1');
      await once(server, 'listening');
      const node = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
      if (!listener) server.close();
      const troubled = new Client({
        node,
        maxRetries: 0,
        requestTimeout: 'code' in expected && expected.code === 'TIMEOUT' ? 50 : 30_000,
      });
      let client = cluster.client;
      const transport = { request: (params: any, options: any) => client.transport.request(params, options) };
      const limits = { statementTimeoutMs: 0 };
      const api = await apiOver(Entry, opensearch({ transport }, [{ type: Entry, index }]), { limits });
      try {
        client = troubled;
        const error = await api.error('{ rows { id } }');
        expect(error).toMatchObject(expected);
        expect(JSON.stringify(error)).not.toContain('127.0.0.1');
        client = cluster.client;
        expect(await idsOf(api, 'limit: 9')).toEqual([1]);
      } finally {
        server.closeAllConnections();
        server.close();
        await troubled.close();
      }
    },
  );

  it('is retryable, and never a shorter answer, while no node holds a shard', async () => {
    const homeless = `${index}-homeless`;
    const settings = { 'routing.allocation.require._name': 'no-such-node' };
    const body: any = { settings, mappings: { properties: mapping } };
    await cluster.client.indices.create({ index: homeless, wait_for_active_shards: '0', body });
    try {
      for (const name of [homeless, `${index}*`]) {
        const api = await apiOver(Entry, opensearch(cluster.client, [{ type: Entry, index: name }]));
        for (const query of ['{ rows { id } }', '{ page { totalCount } }'])
          expect(await api.error(query)).toMatchObject(RETRYABLE);
      }
    } finally {
      await cluster.client.indices.delete({ index: homeless });
    }
  });
});
