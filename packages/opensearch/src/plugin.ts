import {
  remember,
  type Build,
  type Class,
  type Column,
  type DataAdapter,
  type Operator,
  type Plugin,
} from '@wormwood/core';
import { adapterPlugin } from '@wormwood/planner';
import { aggregateIndex } from './aggregate';
import { Cluster } from './cluster';
import type { IndexColumn } from './index-column';
import { IndexSource, OPENSEARCH } from './index-source';
import { columnOperators } from './operators';
import type { SearchClient, SearchIndex } from './options';
import { IndexRead } from './read';

async function openSource(cluster: Cluster, options: SearchIndex, build: Build): Promise<IndexSource> {
  const { type, index } = options;
  const indexes = await cluster.definitions(index);
  const source = new IndexSource(options, indexes, indexes.length > 0 && (await cluster.runsScripts(index)));
  const unfit = source.keys.find(
    ({ unsortable, field, readFrom }) => unsortable || !field.exact || !readFrom,
  );
  if (indexes.length === 0) {
    build.report({
      at: type.name,
      cause: `There is no index "${index}".`,
      remedy: 'Create it, with its mapping, before the schema is built.',
    });
  } else if (unfit) {
    build.report({
      at: `${type.name}.${unfit.property}`,
      cause: `It is the key, but "${index}" cannot both search and sort by it.`,
      remedy:
        'Map it as a number or as a keyword with no ignore_above, set `assumeShortText`, or name another `key`.',
    });
  }
  return source;
}

/**
 * Serves classes from OpenSearch or Elasticsearch indexes.
 *
 * @example
 * opensearch(new Client({ node: 'http://localhost:9200' }), [{ type: Article, index: 'articles' }]);
 */
export function opensearch(client: SearchClient, indexes: readonly SearchIndex[]): Plugin {
  return adapterPlugin(OPENSEARCH, async (build): Promise<DataAdapter> => {
    const cluster = new Cluster(client, build.runtime.logger);
    const sources = new Map<Class, IndexSource>();
    for (const options of indexes) sources.set(options.type, await openSource(cluster, options, build));
    const operators = new Map<Column, Record<string, Operator>>();
    return {
      name: OPENSEARCH,
      ranksByRelevance: true,
      describe: (target) => sources.get(target),
      operators: (column) =>
        remember(operators, column, () => columnOperators(column as IndexColumn) as Record<string, Operator>),
      read: async (query, execution) => new IndexRead(cluster, query, execution).run(),
      aggregate: (query, execution) => aggregateIndex(cluster, query, execution),
    };
  });
}
