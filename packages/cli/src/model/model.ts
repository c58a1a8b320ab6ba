import type { Column, ForeignKey, StoredType, Table } from '../catalog/catalog';
import type { Namespace } from './names';

export interface Property {
  name: string;
  readonly column: Column;
  /** For a foreign key, the type of what it refers to, since TypeORM gives it that type in any case. */
  stored: StoredType;
  exceedsInt: boolean;
  isSecret: boolean;
}

export interface Entity {
  readonly table: Table;
  /** The words for one row, and for many. */
  readonly one: readonly string[];
  readonly many: readonly string[];
  readonly typeName: string;
  readonly className: string;
  readonly properties: readonly Property[];
  /** Empty where nothing tells its rows apart. */
  readonly key: readonly Property[];
  readonly relations: Relation[];
  readonly members: Namespace;
}

/** A foreign key whose columns are all served, at both ends. */
export interface Link {
  readonly key: ForeignKey;
  readonly target: Entity;
  readonly targetProperties: readonly Property[];
}

interface End {
  readonly name: string;
  readonly target: Entity;
  /** The name of the relation that leads back. */
  readonly inverse: string;
}

export type Relation = End &
  (
    | { readonly kind: 'ManyToOne' | 'OneToOne'; readonly link: Link }
    | { readonly kind: 'OneToMany' | 'OneToOne'; readonly link?: undefined }
    | {
        readonly kind: 'ManyToMany';
        /** The junction's key to this end. */
        readonly link: Link;
        /** Set at the end that owns the junction. */
        readonly junction?: { readonly table: Table; readonly far: Link };
      }
  );

/** Something of the database that the API lacks. */
export interface Omission {
  readonly what: string;
  /** The end of a sentence: "it looks like a secret". */
  readonly why: string;
}

/** What `serve` runs and `introspect` writes. */
export interface Model {
  readonly entities: readonly Entity[];
  readonly omissions: readonly Omission[];
}
