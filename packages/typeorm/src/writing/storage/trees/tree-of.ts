import type { SqlSource } from '../../../mapping/sql-source';
import type { RowReader } from '../row-reader';
import type { TableWriter } from '../table-writer';
import { closureTable, materializedPath } from './ancestor-records';
import { AncestorTree } from './ancestor-tree';
import { NestedSet } from './nested-set';
import type { Tree } from './tree';

export function treeOf(source: SqlSource, reader: RowReader, writer: TableWriter): Tree | undefined {
  // In a shared table, the rows of every class are in one tree.
  const base = source.metadata.parentEntityMetadata;
  if (base?.treeType && source.metadata.tableType === 'entity-child')
    return treeOf(source.sources.of(base), reader, writer);
  const { treeType, treeParentRelation } = source.metadata;
  const parent = source.relations.get(treeParentRelation?.propertyPath ?? '');
  if (!parent) return undefined;
  switch (treeType) {
    case 'closure-table':
      return new AncestorTree(parent, reader, closureTable(parent, writer));
    case 'materialized-path':
      return new AncestorTree(parent, reader, materializedPath(parent, writer));
    case 'nested-set':
      return new NestedSet(parent, reader, writer);
    default:
      return undefined;
  }
}
