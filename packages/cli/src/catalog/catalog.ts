import type { ColumnType } from 'typeorm';

/** A column's type, as the options of TypeORM's `@Column`. */
export interface StoredType {
  readonly type: Extract<ColumnType, string>;
  readonly length?: number;
  readonly width?: number;
  readonly precision?: number;
  readonly scale?: number;
  readonly unsigned?: true;
  readonly array?: true;
  readonly enum?: readonly string[];
  readonly enumName?: string;
  readonly collation?: string;
  readonly spatialFeatureType?: string;
  readonly srid?: number;
}

export interface Column {
  readonly name: string;
  /** The type as the database writes it. */
  readonly spelling: string;
  /** Undefined where TypeORM has no such type. */
  readonly stored: StoredType | undefined;
  /** Why it has no stored type, where the reason is in its values. */
  readonly unfit?: string;
  /** An array that is declared to hold arrays. */
  readonly isNested?: boolean;
  readonly nullable: boolean;
  /** In the form that TypeORM takes for the same default when it compares the two. */
  readonly default?: string | number | boolean | { readonly sql: string };
  readonly onUpdate?: string;
  readonly generated?: 'increment' | 'uuid' | 'identity';
  readonly generatedIdentity?: 'ALWAYS' | 'BY DEFAULT';
  /** The database works it out from other columns. */
  readonly isComputed?: boolean;
  /** An integer that GraphQL's `Int` may not hold. */
  readonly exceedsInt?: boolean;
  /** How much of a value a new index would take, where it cannot take the whole. */
  readonly indexedPrefix?: number;
  readonly comment?: string;
}

export interface Index {
  /** Undefined for a constraint that was given none. */
  readonly name?: string;
  /** In order. Null stands for an expression. */
  readonly columns: readonly (string | null)[];
  readonly unique: boolean;
  /**
   * `implied` is one that TypeORM takes for part of a foreign key.
   * `special` is one that `@Index` cannot describe, such as one with a direction or a prefix.
   */
  readonly kind: 'plain' | 'constraint' | 'fulltext' | 'spatial' | 'implied' | 'special';
  /** The condition of a partial index. */
  readonly where?: string;
}

export interface TableName {
  /** On MySQL, the database. Undefined for the connection's own. */
  readonly schema?: string;
  readonly name: string;
}

export interface ForeignKey {
  readonly name?: string;
  readonly columns: readonly string[];
  readonly target: TableName;
  readonly targetColumns: readonly string[];
  readonly onDelete: string;
  readonly onUpdate: string;
  readonly deferrable?: 'INITIALLY IMMEDIATE' | 'INITIALLY DEFERRED';
  /** A key may name a row that is missing, or that the session cannot see. */
  readonly mayDangle?: boolean;
}

export interface Constraint {
  readonly name: string;
  readonly expression: string;
}

export interface Table extends TableName {
  readonly isView: boolean;
  /** The SQL of a view, if the user may see it. */
  readonly definition?: string;
  readonly comment?: string;
  readonly columns: readonly Column[];
  readonly primaryKey: readonly string[];
  readonly foreignKeys: readonly ForeignKey[];
  /** All but that of the primary key. */
  readonly indexes: readonly Index[];
  readonly checks: readonly Constraint[];
  readonly exclusions: readonly Constraint[];
  /** Why it is no part of an API, as the end of a sentence: "it is a partition". */
  readonly unfit?: string;
}

export function sameTable(a: TableName, b: TableName): boolean {
  return a.name === b.name && a.schema === b.schema;
}

export function sameColumns(a: readonly (string | null)[], b: readonly (string | null)[]): boolean {
  return a.length === b.length && a.every((name) => b.includes(name));
}

/** The sets of columns that no two rows share, the primary key first. */
export function uniqueKeysOf({ primaryKey, indexes }: Table): (readonly string[])[] {
  const unique = indexes.filter(({ unique, where, columns }) => unique && !where && !columns.includes(null));
  return [primaryKey, ...unique.map(({ columns }) => columns as string[])].filter((key) => key.length > 0);
}

/** A table or column for a message. A name may hold anything, the control codes of a terminal too. */
export function shownName({ schema, name }: TableName, column?: string): string {
  return [schema, name, column]
    .filter((part) => part !== undefined)
    .map((part) => (/^[\p{L}\p{N}_$]+$/u.test(part) ? part : JSON.stringify(part)))
    .join('.');
}
