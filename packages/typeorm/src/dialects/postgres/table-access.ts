import type { DataSource } from 'typeorm';
import type { TableAccess } from '../../dialect-interface/table-access';
import type { SqlRelation } from '../../mapping/sql-source';
import { indexesByTable, type IndexEntry } from '../index-list';
import { impliedContainment } from './json-operators';

// One text is the same under any type parsers.
const CATALOG = `WITH tables AS (
    SELECT wanted.path, c.oid, c.relrowsecurity, c.relhassubclass AND c.relkind = 'r' AS inherited
    FROM unnest(CAST($1 AS text[]), CAST($2 AS text[]), CAST($3 AS text[])) AS wanted(path, schema, name)
    JOIN pg_class c ON c.relname = CAST(wanted.name AS name)
    JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE CASE WHEN wanted.schema IS NULL THEN pg_table_is_visible(c.oid) ELSE n.nspname = wanted.schema END
  )
  SELECT CAST(json_build_object('entries', ARRAY(
    SELECT json_build_object('table', path, 'index', indexrelid,
      'name', CASE WHEN indcollation[place] = attcollation AND opcdefault THEN attname END,
      'descending', indoption[place] & 1 = 1, 'nullsFirst', indoption[place] & 2 = 2)
    FROM tables t JOIN pg_index ON indrelid = t.oid AND indisvalid AND indpred IS NULL
    CROSS JOIN generate_series(0, indnkeyatts - 1) AS place
    JOIN pg_opclass o ON o.oid = indclass[place]
    JOIN pg_am m ON m.oid = opcmethod AND amname = 'btree'
    LEFT JOIN pg_attribute ON attrelid = t.oid AND attnum = indkey[place]
    ORDER BY place
  ), 'links', ARRAY(
    SELECT json_build_array(t.path, own.attname, target.path, referenced.attname)
    FROM pg_constraint
    JOIN tables t ON t.oid = conrelid AND NOT t.inherited
    JOIN tables target ON target.oid = confrelid AND NOT target.relrowsecurity
    JOIN pg_attribute own ON own.attrelid = conrelid AND own.attnum = conkey[1]
    JOIN pg_attribute referenced ON referenced.attrelid = confrelid AND referenced.attnum = confkey[1]
    WHERE contype = 'f' AND convalidated AND NOT condeferrable AND cardinality(conkey) = 1
  )) AS text) AS catalog`;

function linkOf({ parent, parentColumns, target, targetColumns }: SqlRelation): string {
  return [
    parent.metadata.tablePath,
    ...parentColumns.map(({ metadata }) => metadata.databaseName),
    target.metadata.tablePath,
    ...targetColumns.map(({ metadata }) => metadata.databaseName),
  ].join('\0');
}

export async function postgresTableAccess(dataSource: DataSource): Promise<TableAccess> {
  const paths = [...new Set(dataSource.entityMetadatas.map(({ tablePath }) => tablePath))];
  const [{ catalog }] = await dataSource.query<[{ catalog: string }]>(CATALOG, [
    paths,
    paths.map((path) => path.split('.').at(-2) ?? null),
    paths.map((path) => path.split('.').at(-1)),
  ]);
  const { entries, links } = JSON.parse(catalog) as { entries: IndexEntry[]; links: string[][] };
  const indexes = indexesByTable(entries);
  const enforced = new Set(links.map((link) => link.join('\0')));
  return {
    indexes: ({ tablePath }) => indexes.get(tablePath) ?? [],
    enforces: (relation) => relation.inverseOf === undefined && enforced.has(linkOf(relation)),
    implied: impliedContainment,
    isTrue: (condition) => `(${condition}) IS TRUE`,
    distinctOn: (refs) => `DISTINCT ON (${refs.join(', ')})`,
    plansJoins: true,
    sortsTies: true,
    joinsRanges: false,
    pinsNulls: false,
    skipsByLimit: false,
  };
}
