import type { Table } from '../../catalog/catalog';
import type { CatalogReader } from '../../catalog/database';
import { postgresColumn, type ColumnRow, type TypeRow } from './columns';

const namesOf = (table: string, numbers: string): string => `ARRAY(
  SELECT attname FROM unnest(${numbers}) WITH ORDINALITY AS part(number, place)
  LEFT JOIN pg_attribute ON attrelid = ${table} AND attnum = number ORDER BY place)`;

const actionOf = (code: string): string => `CASE ${code} WHEN 'r' THEN 'RESTRICT' WHEN 'c' THEN 'CASCADE'
  WHEN 'n' THEN 'SET NULL' WHEN 'd' THEN 'SET DEFAULT' ELSE 'NO ACTION' END`;

const constraintsOf = (type: string, expression: string): string => `ARRAY(
  SELECT json_build_object('name', conname, 'expression', ${expression})
  FROM pg_constraint k WHERE conrelid = c.oid AND contype = '${type}' ORDER BY conname)`;

const COLUMNS = `SELECT json_build_object('name', attname, 'type', atttypid,
    'spelling', format_type(atttypid, atttypmod), 'dimensions', GREATEST(attndims, typndims),
    'notNull', attnotnull OR (typnotnull AND c.relkind IN ('r', 'p')),
    'default', pg_get_expr(adbin, adrelid), 'identity', attidentity, 'generated', attgenerated,
    'collation', NULLIF(collname, 'default'), 'comment', col_description(attrelid, attnum))
  FROM pg_attribute JOIN pg_type t ON t.oid = atttypid
  LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
  LEFT JOIN pg_collation l ON l.oid = attcollation
  WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum`;

// A key to a partitioned table is repeated for each of its partitions.
const FOREIGN_KEYS = `SELECT json_build_object('name', conname,
    'columns', ${namesOf('conrelid', 'conkey')}, 'targetColumns', ${namesOf('confrelid', 'confkey')},
    'target', json_build_object('schema', NULLIF(tn.nspname, current_schema()), 'name', t.relname),
    'onDelete', ${actionOf('confdeltype')}, 'onUpdate', ${actionOf('confupdtype')},
    'deferrable', CASE WHEN condeferred THEN 'INITIALLY DEFERRED' WHEN condeferrable THEN 'INITIALLY IMMEDIATE' END,
    'mayDangle', NOT convalidated OR t.relrowsecurity OR (c.relhassubclass AND c.relkind = 'r'))
  FROM pg_constraint JOIN pg_class t ON t.oid = confrelid JOIN pg_namespace tn ON tn.oid = t.relnamespace
  WHERE conrelid = c.oid AND contype = 'f' AND conparentid = 0 ORDER BY conkey, conname`;

const INDEXES = `SELECT json_build_object('name', i.relname, 'unique', indisunique AND indisvalid,
    'columns', ${namesOf('indrelid', '(CAST(indkey AS int2[]))[0:indnkeyatts - 1]')},
    'where', CASE WHEN indisvalid THEN pg_get_expr(indpred, indrelid) ELSE 'false' END,
    'kind', CASE WHEN contype = 'u' THEN 'constraint'
      WHEN amname = 'btree' AND indisvalid AND indnatts = indnkeyatts AND indexprs IS NULL AND 0 = ALL (indoption)
        AND NOT EXISTS (SELECT FROM pg_opclass o WHERE o.oid = ANY (indclass) AND NOT opcdefault)
      THEN 'plain' ELSE 'special' END)
  FROM pg_index JOIN pg_class i ON i.oid = indexrelid JOIN pg_am m ON m.oid = i.relam
  LEFT JOIN pg_constraint ON conindid = indexrelid AND contype IN ('u', 'x')
  WHERE indrelid = c.oid AND NOT indisprimary AND contype IS DISTINCT FROM 'x' ORDER BY i.relname`;

// As text, which is the same under any type parsers.
const TABLES = `SELECT CAST(json_strip_nulls(json_build_object(
    'schema', NULLIF(nspname, current_schema()), 'name', relname, 'isView', relkind IN ('v', 'm'),
    'definition', CASE WHEN relkind IN ('v', 'm') THEN pg_get_viewdef(c.oid) END,
    'comment', obj_description(c.oid, 'pg_class'),
    'unfit', CASE WHEN relispartition THEN 'it is a partition, whose rows are served by its parent'
      WHEN EXISTS (SELECT FROM pg_depend WHERE classid = c.tableoid AND objid = c.oid AND deptype = 'e')
      THEN 'it belongs to an extension' END,
    'columns', ARRAY(${COLUMNS}),
    'primaryKey', ${namesOf('c.oid', "(SELECT conkey FROM pg_constraint WHERE conrelid = c.oid AND contype = 'p')")},
    'foreignKeys', ARRAY(${FOREIGN_KEYS}), 'indexes', ARRAY(${INDEXES}),
    'checks', ${constraintsOf('c', 'pg_get_expr(conbin, conrelid, true)')},
    'exclusions', ${constraintsOf('x', 'substr(pg_get_constraintdef(k.oid), 9)')})) AS text) AS json
  FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
  WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND CASE WHEN CAST($1 AS text[]) IS NULL
    THEN nspname !~ '^pg_' AND nspname <> 'information_schema' ELSE nspname = ANY ($1) END
  ORDER BY nspname, relname`;

const TYPES = `SELECT CAST(json_build_object('id', t.oid, 'name', typname, 'kind', typtype,
    'inner', CASE WHEN typtype = 'd' THEN typbasetype WHEN typcategory = 'A' THEN NULLIF(typelem, 0) END,
    'innerSpelling', format_type(typbasetype, typtypmod),
    'labels', ARRAY(SELECT enumlabel FROM pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder)) AS text) AS json
  FROM pg_type t WHERE typtype NOT IN ('c', 'p')`;

interface TableRow extends Omit<Table, 'columns'> {
  readonly columns: ColumnRow[];
}

export const postgresCatalog: CatalogReader = async (dataSource, schemas) => {
  const read = async <Row>(sql: string, ...parameters: unknown[]): Promise<Row[]> =>
    (await dataSource.query<{ json: string }[]>(sql, parameters)).map(({ json }) => JSON.parse(json) as Row);
  const types = {
    byId: new Map((await read<TypeRow>(TYPES)).map((type) => [type.id, type])),
    supported: dataSource.driver.supportedDataTypes,
  };
  return (await read<TableRow>(TABLES, schemas ?? null)).map((table) => ({
    ...table,
    columns: table.columns.map((column) => postgresColumn(table.name, column, types)),
  }));
};
