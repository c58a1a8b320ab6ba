import { remember } from '@wormwood/core';
import type { DataSource, EntityMetadata } from 'typeorm';
import { quotedTable } from '../../mapping/table-names';
import type { Statement } from '../../sql/statement';

interface Renaming {
  /** By their quoted name in the plugin's own DataSource: the tables that have another one. */
  readonly names: ReadonlyMap<string, string>;
  readonly pattern?: RegExp;
}

/** Whether the metadata of two DataSources is of one entity, or of one junction table. */
export function isSameEntity(one: EntityMetadata, other: EntityMetadata): boolean {
  return one.isJunction || other.isJunction || one.tableType === 'closure-junction'
    ? one.tableNameWithoutPrefix === other.tableNameWithoutPrefix
    : one.target === other.target;
}

/**
 * Statements name the tables of the plugin's own DataSource. This gives them the names of a tenant's, whose
 * `schema` or `entityPrefix` may differ.
 */
export class TenantTables {
  // By the list, which a DataSource makes anew when it is initialized again.
  readonly #renamings = new WeakMap<readonly EntityMetadata[], Renaming>();

  constructor(private readonly home: DataSource) {}

  /** The quoted name of an entity's table in `dataSource`. */
  nameIn(dataSource: DataSource, metadata: EntityMetadata): string {
    const name = quotedTable(this.home, metadata);
    return dataSource === this.home ? name : (this.#renamingFor(dataSource).names.get(name) ?? name);
  }

  /** No client's text is in a statement, so its table names can be found by the words before them. */
  statementFor(dataSource: DataSource, statement: Statement): Statement {
    if (dataSource === this.home) return statement;
    const { names, pattern } = this.#renamingFor(dataSource);
    if (!pattern) return statement;
    const text = statement.text.replace(
      pattern,
      (_, before: string, name: string) => before + names.get(name),
    );
    return { ...statement, text };
  }

  #renamingFor(dataSource: DataSource): Renaming {
    if (!dataSource.isInitialized)
      throw new TypeError('The DataSource of the EntityManager that `manager` gave is not initialized');
    return remember(this.#renamings, dataSource.entityMetadatas, () => {
      const names = new Map<string, string>();
      for (const own of this.home.entityMetadatas) {
        const theirs = dataSource.entityMetadatas.find((each) => isSameEntity(each, own));
        const [name, other] = [quotedTable(this.home, own), theirs && quotedTable(dataSource, theirs)];
        if (other && other !== name) names.set(name, other);
      }
      if (names.size === 0) return { names };
      const any = [...names.keys()].map((name) => name.replace(/[^\w"`]/g, '\\$&')).join('|');
      const before = String.raw`\b(?:FROM|JOIN|INTO|UPDATE|USING|MERGE|IDENTITY_INSERT|NULL AS)\s+`;
      return { names, pattern: new RegExp(`(${before})(${any})(?![."\`\\]])`, 'g') };
    });
  }
}
