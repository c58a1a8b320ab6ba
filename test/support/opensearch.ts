import { randomUUID } from 'node:crypto';
import { Client } from '@opensearch-project/opensearch';

const url = process.env.OPENSEARCH_URL;

/** `describe`, for a suite that is reported as skipped where there is no server. */
export const describeOpenSearch = url ? describe : describe.skip;

/** A client of the test server, with indexes of its own that `close` deletes. */
export class TestCluster {
  readonly client = new Client({ node: url });
  readonly #indexes: string[] = [];

  /** Gives the name of a new index that holds `documents`. */
  async index(
    properties: object,
    documents: readonly object[],
    settings: object = {},
    mappings: object = {},
  ): Promise<string> {
    const index = `test-${randomUUID()}`;
    this.#indexes.push(index);
    await this.client.indices.create({
      index,
      body: { settings, mappings: { dynamic: false, properties, ...mappings } } as any,
    });
    if (documents.length > 0) await this.add(index, documents);
    return index;
  }

  async add(index: string, documents: readonly object[]): Promise<void> {
    const lines = documents.flatMap((document) => [{ index: {} }, document]);
    const { body } = await this.client.bulk({ index, refresh: true, body: lines });
    if (body.errors) throw new Error(JSON.stringify(body.items.find((item) => item.index?.error)));
  }

  /** The servers that tests start differ in these, and so may one that the environment names. */
  async abilities(): Promise<{ isOpenSearch: boolean; hasScripts: boolean; hasScaledFloat: boolean }> {
    const { nodes } = (await this.client.nodes.info()).body;
    const script = this.client.search({
      index: await this.index({}, []),
      body: { query: { script: { script: 'true' } } } as any,
    });
    const hasScripts = await script.then(Boolean, () => false);
    const scaled = this.index({ price: { type: 'scaled_float', scaling_factor: 100 } }, []);
    return {
      isOpenSearch: Object.values(nodes).every((node) => !('build_flavor' in node)),
      hasScripts,
      hasScaledFloat: await scaled.then(Boolean, () => false),
    };
  }

  async close(): Promise<void> {
    if (this.#indexes.length > 0)
      await this.client.indices.delete({ index: this.#indexes, ignore_unavailable: true });
    await this.client.close();
  }
}
