import type { DataSource, EntityMetadata } from 'typeorm';
import type { ActualType, ColumnMetadata, TypeLimits } from '../../mapping/stored-type';

export interface PostgresColumn extends ActualType {
  /** Its type as the server spells it, such as `interval day to hour`. A domain gives the type beneath it. */
  readonly spelling: string;
  /** A NULL of whatever type the column has when a statement runs. */
  readonly typedNull: string;
  readonly isDomain: boolean;
}

type Row = [
  table: number,
  column: string,
  name: string,
  spelling: string,
  isArray: boolean,
  collation: string | null,
  rowType: string,
  isDomain: boolean,
];

// Each step goes from a domain to its base, or from an array to its items. One text is the same under any type parsers.
const COLUMNS = `WITH RECURSIVE steps AS (
    SELECT wanted.place, a.attname, a.attcollation, c.reltype, a.atttypid AS type, a.atttypmod AS modifier,
      false AS listed, false AS wrapped
    FROM unnest(CAST($1 AS text[]), CAST($2 AS text[])) WITH ORDINALITY AS wanted(schema, name, place)
    JOIN pg_class c ON c.relname = CAST(wanted.name AS name) AND c.reltype <> 0
    JOIN pg_namespace n ON n.oid = c.relnamespace
    JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
    WHERE CASE WHEN wanted.schema IS NULL THEN pg_table_is_visible(c.oid) ELSE n.nspname = wanted.schema END
  UNION ALL
    SELECT place, attname, attcollation, reltype, CASE typtype WHEN 'd' THEN typbasetype ELSE typelem END,
      CASE typtype WHEN 'd' THEN typtypmod ELSE modifier END, listed OR typtype <> 'd', wrapped OR typtype = 'd'
    FROM steps JOIN pg_type t ON t.oid = type WHERE typtype = 'd' OR typcategory = 'A'
  )
  SELECT CAST(COALESCE(json_agg(json_build_array(place - 1, attname,
    CASE WHEN typtype = 'e' THEN 'enum'
      WHEN typnamespace = CAST('pg_catalog' AS regnamespace) THEN format_type(type, NULL) ELSE CAST(typname AS text) END,
    format_type(type, modifier), listed, NULLIF(collname, 'default'), format_type(reltype, NULL), wrapped
  ) ORDER BY place, attname), '[]') AS text) AS columns
  FROM steps JOIN pg_type t ON t.oid = type LEFT JOIN pg_collation l ON l.oid = attcollation
  WHERE typtype <> 'd' AND typcategory <> 'A'`;

function limitsOf(name: string, spelling: string): TypeLimits {
  const [first, second] = /\((\d+)(?:,(-?\d+))?\)/.exec(spelling)?.slice(1) ?? [];
  const size = first === undefined ? undefined : Number(first);
  if (name === '"char"') return { length: 1 };
  if (name === 'numeric')
    return { precision: size, scale: second === undefined ? undefined : Number(second) };
  return /^(time|interval)/.test(name) ? { precision: size ?? 6 } : { length: size };
}

/** The columns of a DataSource's tables and views, as the server has them. */
export class PostgresCatalog {
  #text = '';
  #rows = new Map<string, Row>();
  #reading: Promise<boolean> | undefined;

  constructor(private readonly dataSource: DataSource) {}

  /** Tells whether anything has changed since the last time. Calls that overlap share one statement. */
  read(): Promise<boolean> {
    return (this.#reading ??= this.#read().finally(() => (this.#reading = undefined)));
  }

  column({
    entityMetadata,
    databaseName,
    isArray: declaresArray,
  }: ColumnMetadata): PostgresColumn | undefined {
    const row = this.#rows.get(`${entityMetadata.tablePath}\0${databaseName}`);
    if (!row) return undefined;
    const [, , name, spelling, isArray, collation, rowType, isDomain] = row;
    const { driver } = this.dataSource;
    const path = entityMetadata.tablePath.split('.');
    // Named as the table is, the row type follows it into a tenant's schema, unless a built-in type has that name.
    const table = path.map((part) => driver.escape(part)).join('.');
    const isShadowed = path.length === 1 && rowType.includes('.');
    const column = driver.escape(databaseName);
    return {
      // An array that the entity does not declare, as in a view, is left to the driver.
      name: isArray === declaresArray ? name : '',
      ...limitsOf(name, spelling),
      collation: collation ?? undefined,
      spelling: isArray ? `${spelling}[]` : spelling,
      isDomain,
      typedNull: isShadowed
        ? `(SELECT ${column} FROM ${table} LIMIT 0)`
        : `(CAST(NULL AS ${table})).${column}`,
    };
  }

  async #read(): Promise<boolean> {
    const tables = [
      ...new Map(this.dataSource.entityMetadatas.map((each) => [each.tablePath, each])).values(),
    ];
    const pathOf = ({ tablePath }: EntityMetadata): string[] => tablePath.split('.');
    const [{ columns }] = await this.dataSource.query<[{ columns: string }]>(COLUMNS, [
      tables.map((table) => pathOf(table).at(-2) ?? null),
      tables.map((table) => pathOf(table).at(-1)),
    ]);
    if (columns === this.#text) return false;
    this.#text = columns;
    const rows = JSON.parse(columns) as Row[];
    this.#rows = new Map(rows.map((row) => [`${tables[row[0]]?.tablePath}\0${row[1]}`, row]));
    return true;
  }
}
