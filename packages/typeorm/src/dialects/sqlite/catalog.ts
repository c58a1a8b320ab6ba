import { isDeepStrictEqual } from 'node:util';
import type { DataSource, EntityMetadata } from 'typeorm';
import {
  kindNamed,
  storedTypeOf,
  type ActualType,
  type ColumnMetadata,
  type StoredType,
} from '../../mapping/stored-type';
import { otherFormOf } from './other-forms';

/** SQLite holds any value in any column, so the entity's type says what is there, and only `jsonb` has a `name`. */
export interface SqliteColumn extends ActualType {
  /** What the column turns values into where it can. */
  readonly affinity: 'text' | 'number' | 'none';
  /** A sample of its rows has a value in another form than TypeORM's. */
  readonly hasOtherForms: boolean;
}

const SAMPLED_ROWS = 1000;

export function sqliteColumn({ actual }: StoredType): SqliteColumn | undefined {
  return actual as SqliteColumn | undefined;
}

function affinityOf(type: string): SqliteColumn['affinity'] {
  if (type.includes('int')) return 'number';
  return /char|clob|text/.test(type) ? 'text' : /^(any)?$|blob/.test(type) ? 'none' : 'number';
}

/** The columns of a DataSource's tables and views. */
export class SqliteCatalog {
  #columns = new Map<string, SqliteColumn>();

  constructor(private readonly dataSource: DataSource) {}

  column(column: ColumnMetadata): SqliteColumn | undefined {
    return this.#columns.get(keyOf(column));
  }

  /** Tells whether anything has changed since the last time. */
  async read(): Promise<boolean> {
    const columns = new Map<string, SqliteColumn>();
    for (const entity of this.dataSource.entityMetadatas) {
      const types = await this.#typesOf(entity);
      for (const column of entity.columns) {
        const spelling = types.get(column.databaseName.toLowerCase());
        if (spelling === undefined) continue;
        columns.set(keyOf(column), {
          name: spelling === 'jsonb' ? spelling : '',
          spelling,
          affinity: affinityOf(spelling),
          hasOtherForms: await this.#hasOtherForms(column, spelling),
        });
      }
    }
    const known = this.#columns;
    this.#columns = columns;
    return !isDeepStrictEqual(known, columns);
  }

  async #typesOf({ tablePath }: EntityMetadata): Promise<Map<string, string>> {
    const [name, schema = null] = tablePath.split('.').reverse();
    // It fails for a view over a table that is gone, which is then missing too.
    const columns = await this.dataSource
      .query<{ name: string; type: string }[]>(
        `SELECT name, type FROM pragma_table_xinfo(${schema === null ? '?' : '?, ?'})`,
        schema === null ? [name] : [name, schema],
      )
      .catch((error: unknown) => {
        // A busy database must not make the catalog forget a table.
        if (this.#columns.size > 0 && !String(error).includes('no such')) throw error;
        return [];
      });
    return new Map(columns.map((column) => [column.name.toLowerCase(), column.type.toLowerCase()]));
  }

  async #hasOtherForms(column: ColumnMetadata, type: string): Promise<boolean> {
    const { dataSource } = this;
    const { tablePath, tableType } = column.entityMetadata;
    const known = this.column(column);
    // Even a few rows of a view may take long, so it is sampled once.
    if (known && (known.hasOtherForms || tableType === 'view')) return known.hasOtherForms;
    const declared = storedTypeOf(column.referencedColumn ?? column, dataSource.driver);
    const form = otherFormOf(column.type ? declared : { ...declared, kind: kindNamed(type) });
    if (!form) return false;
    const escape = (name: string): string => dataSource.driver.escape(name);
    const values = `SELECT ${escape(column.databaseName)} AS v FROM ${tablePath.split('.').map(escape).join('.')}`;
    const isAmong = async (order: string): Promise<boolean> => {
      const sample = `${values} ${order} LIMIT ${SAMPLED_ROWS}`;
      const found = await dataSource.query<unknown[]>(
        `SELECT 1 FROM (${sample}) WHERE ${form.isIn('v')} LIMIT 1`,
      );
      return found.length > 0;
    };
    if (await isAmong('')) return true;
    // A table may have no rowid.
    return tableType !== 'view' && isAmong('ORDER BY rowid DESC').catch(() => false);
  }
}

function keyOf({ entityMetadata, databaseName }: ColumnMetadata): string {
  return `${entityMetadata.tablePath}\0${databaseName}`;
}
