import { groupBy } from '@wormwood/core';
import type { DataSource } from 'typeorm';
import type { ForeignKey, Index, Table } from '../../catalog/catalog';
import type { CatalogReader } from '../../catalog/database';
import { mysqlColumn, type ColumnRow, type Server } from './columns';

interface IndexRow {
  readonly name: string;
  readonly part: string | null;
  readonly repeats: string;
  readonly method: string;
  readonly prefix: string | null;
  readonly direction: string | null;
}

interface KeyRow {
  readonly name: string;
  readonly part: string;
  readonly targetSchema: string;
  readonly target: string;
  readonly targetPart: string;
}

interface ActionRow {
  readonly name: string;
  readonly onDelete: string;
  readonly onUpdate: string;
}

/** Reads views of information_schema for one database. */
class InformationSchema {
  constructor(
    private readonly dataSource: DataSource,
    private readonly database: string,
  ) {}

  /** By table. Every value is text, whatever the driver's settings. */
  async read<Row>(view: string, fields: Record<keyof Row, string>, rest = ''): Promise<Map<string, Row[]>> {
    const list = Object.entries<string>({ ...fields, owner: 'TABLE_NAME' }).map(
      ([alias, field]) => `CAST(${field} AS CHAR) AS \`${alias}\``,
    );
    const schema = view.endsWith('CONSTRAINTS') ? 'CONSTRAINT_SCHEMA' : 'TABLE_SCHEMA';
    const rows = await this.dataSource.query<(Row & { owner: string })[]>(
      `SELECT ${list.join(', ')} FROM information_schema.${view} WHERE ${schema} = ? ${rest}`,
      [this.database],
    );
    return groupBy(rows, ({ owner }) => owner);
  }

  /** The actions of a table's keys, from its definition. */
  async actionsOf(table: string): Promise<ActionRow[]> {
    const path = [this.database, table].map((name) => this.dataSource.driver.escape(name)).join('.');
    const rows = await this.dataSource
      .query<Record<string, string>[]>(`SHOW CREATE TABLE ${path}`)
      .catch(() => []);
    const keys = (rows[0]?.['Create Table'] ?? '').matchAll(
      /^ {2}CONSTRAINT [`"](.*?)[`"] FOREIGN KEY .*\)(.*)$/gm,
    );
    return [...keys].map(([, name = '', clauses = '']) => {
      const on = (event: string): string =>
        new RegExp(`ON ${event} ((SET |NO )?\\w+)`).exec(clauses)?.[1] ?? 'RESTRICT';
      return { name, onDelete: on('DELETE'), onUpdate: on('UPDATE') };
    });
  }
}

function indexOf(parts: readonly IndexRow[], foreignKeys: readonly ForeignKey[]): Index {
  const { name, method, repeats } = parts[0] as IndexRow;
  const kindOf = (): Index['kind'] => {
    if (foreignKeys.some((key) => key.name === name)) return 'implied';
    if (method === 'FULLTEXT') return 'fulltext';
    if (method === 'SPATIAL') return 'spatial';
    return parts.some(({ part, prefix, direction }) => !part || prefix || direction === 'D')
      ? 'special'
      : 'plain';
  };
  return { name, columns: parts.map(({ part }) => part), unique: repeats === '0', kind: kindOf() };
}

function foreignKeyOf(parts: readonly KeyRow[], actions: readonly ActionRow[], current: string): ForeignKey {
  const { name, targetSchema, target } = parts[0] as KeyRow;
  const { onDelete = 'RESTRICT', onUpdate = 'RESTRICT' } = actions.find((row) => row.name === name) ?? {};
  return {
    name,
    columns: parts.map(({ part }) => part),
    target: { schema: targetSchema === current ? undefined : targetSchema, name: target },
    targetColumns: parts.map(({ targetPart }) => targetPart),
    onDelete,
    onUpdate,
  };
}

async function tablesOf(catalog: InformationSchema, server: Server, current: string): Promise<Table[]> {
  const tables = await catalog.read<{ type: string; comment: string }>(
    'TABLES',
    { type: 'TABLE_TYPE', comment: 'TABLE_COMMENT' },
    "AND TABLE_TYPE <> 'SEQUENCE' ORDER BY TABLE_NAME",
  );
  const views = await catalog.read<{ definition: string }>('VIEWS', { definition: 'VIEW_DEFINITION' });
  const columns = await catalog.read<ColumnRow>(
    'COLUMNS',
    {
      name: 'COLUMN_NAME',
      type: 'DATA_TYPE',
      spelling: 'COLUMN_TYPE',
      nullable: 'IS_NULLABLE',
      initial: 'COLUMN_DEFAULT',
      extra: 'EXTRA',
      comment: 'COLUMN_COMMENT',
    },
    'ORDER BY ORDINAL_POSITION',
  );
  const indexes = await catalog.read<IndexRow>(
    'STATISTICS',
    {
      name: 'INDEX_NAME',
      part: 'COLUMN_NAME',
      repeats: 'NON_UNIQUE',
      method: 'INDEX_TYPE',
      prefix: 'SUB_PART',
      direction: 'COLLATION',
    },
    'ORDER BY INDEX_NAME, SEQ_IN_INDEX',
  );
  const keys = await catalog.read<KeyRow>(
    'KEY_COLUMN_USAGE',
    {
      name: 'CONSTRAINT_NAME',
      part: 'COLUMN_NAME',
      targetSchema: 'REFERENCED_TABLE_SCHEMA',
      target: 'REFERENCED_TABLE_NAME',
      targetPart: 'REFERENCED_COLUMN_NAME',
    },
    'AND REFERENCED_TABLE_NAME IS NOT NULL ORDER BY CONSTRAINT_NAME, ORDINAL_POSITION',
  );
  const actions = await catalog.read<ActionRow>('REFERENTIAL_CONSTRAINTS', {
    name: 'CONSTRAINT_NAME',
    onDelete: 'DELETE_RULE',
    onUpdate: 'UPDATE_RULE',
  });
  // MariaDB lists the actions only for a user who may do more than read.
  for (const table of keys.keys())
    if (!actions.has(table)) actions.set(table, await catalog.actionsOf(table));
  const checks = server.isMariadb
    ? await catalog.read<{ clause: string }>('CHECK_CONSTRAINTS', { clause: 'CHECK_CLAUSE' })
    : undefined;

  return [...tables].map(([name, [table]]) => {
    const isView = table?.type === 'VIEW';
    const foreignKeys = [...groupBy(keys.get(name) ?? [], (row) => row.name).values()].map((parts) =>
      foreignKeyOf(parts, actions.get(name) ?? [], current),
    );
    const all = [...groupBy(indexes.get(name) ?? [], (row) => row.name).values()].map((parts) =>
      indexOf(parts, foreignKeys),
    );
    const holdsJson = (column: string): boolean =>
      checks?.get(name)?.some(({ clause }) => clause === `json_valid(${server.driver.escape(column)})`) ??
      false;
    return {
      name,
      isView,
      definition: views.get(name)?.[0]?.definition,
      // A view's comment is the word VIEW.
      comment: (!isView && table?.comment) || undefined,
      columns: (columns.get(name) ?? []).map((row) => mysqlColumn(row, holdsJson(row.name), server)),
      primaryKey: (all.find((index) => index.name === 'PRIMARY')?.columns ?? []) as string[],
      foreignKeys,
      indexes: all.filter((index) => index.name !== 'PRIMARY'),
      // TypeORM leaves MySQL's checks alone.
      checks: [],
      exclusions: [],
    };
  });
}

export const mysqlCatalog: CatalogReader = async (dataSource, schemas) => {
  const [{ current, version }] = await dataSource.query<[{ current: string; version: string }]>(
    'SELECT CAST(DATABASE() AS CHAR) AS current, CAST(VERSION() AS CHAR) AS version',
  );
  const server = { driver: dataSource.driver, isMariadb: version.includes('MariaDB') };
  const tables: Table[] = [];
  for (const database of new Set(schemas ?? [current])) {
    const found = await tablesOf(new InformationSchema(dataSource, database), server, current);
    tables.push(...found.map((table) => ({ ...table, schema: database === current ? undefined : database })));
  }
  return tables;
};
