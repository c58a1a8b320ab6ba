import type { BuildProblem } from '../errors';
import type { Class } from '../language';
import type { EnumType } from '../types/enum-type';
import type { ScalarType } from '../types/scalar-type';
import type { Computation } from './computation';
import type { Total } from './total';

export type LeafType = ScalarType | EnumType;

/** One stored value of an entity. Values are in the form that the entity's property holds. */
export interface Column {
  /** The property, with dots for an embedded one. */
  readonly property: string;
  /** Undefined where the adapter knows no scalar for it, so that the field must name one. */
  readonly type: LeafType | undefined;
  /** A sentence on why `type` is undefined, where that is not for lack of a scalar. */
  readonly whyUntyped?: string;
  readonly list: boolean;
  readonly nullable: boolean;
  readonly unique: boolean;
  /** Digits after the point, for a decimal. */
  readonly scale?: number;
  /** The entity has no such property: a bare foreign key, for one. */
  readonly internal?: boolean;
  /** Left out when all columns are loaded, as TypeORM's `select: false` asks. */
  readonly onDemand?: boolean;
  /** The application's own SQL works it out, and may read rows that rules hide. */
  readonly isComputed?: boolean;
  /** Set on a column that the adapter's `totalColumn` made, which no row stores. */
  readonly total?: Total;
  /** Set on one caller's column for a computed field, which no row stores. */
  readonly computation?: Computation;
  /** The store cannot sort by it. */
  readonly unsortable?: boolean;
  /** The store cannot search it, not even for NULL. */
  readonly unfilterable?: boolean;
  /** Gives undefined where `entity` does not carry the value. */
  read(entity: object): unknown;
  write(entity: object, value: unknown): void;
  /**
   * Checks one operand or key (an item, for a list column) and gives its canonical form.
   * Keys from global IDs arrive as strings. Throws `BAD_USER_INPUT`.
   */
  accept(value: unknown): unknown;
  /** Turns the property's non-null value into what the field's scalar serializes, where the two differ. */
  present?(value: unknown): unknown;
  /** This column as a field of another type sees it. */
  retype?(type: LeafType, list: boolean): Column;
}

export interface Relation {
  readonly property: string;
  readonly parent: Source;
  readonly target: Source;
  readonly many: boolean;
  readonly nullable: boolean;
  /** The parent's columns whose values find the related rows. */
  readonly parentColumns: readonly Column[];
  /** The target's columns that equal them, one for one, unless there is a `junction`. An adapter need not say. */
  readonly targetColumns?: readonly Column[];
  /** Set where the links are kept apart from both ends. */
  readonly junction?: object;
  /** The target's relation that follows the same link the other way. It is enough that one of the two says so. */
  readonly inverseOf?: string;
}

/** An adapter's description of one entity class. */
export interface Source {
  readonly target: Class;
  /** The `name` of the adapter that serves it. */
  readonly adapterName: string;
  readonly keys: readonly Column[];
  /** By property. */
  readonly columns: ReadonlyMap<string, Column>;
  /** By property. */
  readonly relations: ReadonlyMap<string, Relation>;
  /** Properties that are no columns but hold the keys of related rows, each with its relation's property. */
  readonly relatedKeys?: ReadonlyMap<string, string>;
  /** The classes of embedded objects, by property. */
  readonly embeds?: ReadonlyMap<string, Class>;
  /** The derived classes, at any remove, whose rows this source also reads: single-table inheritance. */
  readonly subtypes?: readonly Class[];
  /** Properties that the store does not hold, whose fields are left out of the schema. */
  readonly omits?: ReadonlySet<string>;
  /** Equal for the sources whose rows the store keeps together. */
  readonly storedIn?: string;
  /** The application's own SQL makes its rows, and may read rows that rules hide. */
  readonly isView?: boolean;
  /** Properties that are mapped but cannot be loaded. A field on one is a build error. */
  readonly unloadable?: ReadonlyMap<string, Pick<BuildProblem, 'cause' | 'remedy'>>;
  readonly softDeletes?: boolean;
  /** Code that runs after a load may read any column, so all are loaded. */
  readonly loadsWhole?: boolean;
  /** A new instance of its class, a subtype or an embedded class, as a read makes one. Without it, no constructor runs. */
  blank?(target: Class): object | undefined;
}
