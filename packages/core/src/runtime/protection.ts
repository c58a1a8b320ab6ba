import type { GraphQLResolveInfo } from 'graphql';
import type { FieldModel, ObjectModel } from '../schema-model';
import type { Relation, Source } from '../data/source';
import type { VisibilityRule, WriteAction } from '../decorators/authorize';
import { USE, type Middleware, type Resolution } from '../decorators/use';
import type { Execution } from '../execution/execution';
import { ServiceKey } from './runtime';

/** A field, and the middleware that may keep a caller from it. */
export interface GuardedField {
  readonly model: ObjectModel;
  readonly field: FieldModel;
  readonly guards: readonly Middleware<never>[];
}

/** What guards say of a caller and no row in particular. It `depends` if they look at the row, its value or arguments. */
export type GuardAnswer =
  { readonly kind: 'passes' | 'depends' } | { readonly kind: 'refuses'; readonly error: Error };

/** One class that has a say in the rows of a type: its own, a subtype's or an embedded one. */
export interface ProtectedClass {
  readonly model: ObjectModel;
  /** The path of the embedded object that it describes, with a dot. It is empty for the row itself. */
  readonly prefix: string;
  /** Set where it speaks only for the rows of a subtype. */
  readonly subtype?: Source;
  /** What must hold for a caller to see these objects at all. */
  readonly visible: readonly VisibilityRule[];
  /** By property: what must hold for a caller to see a field. A subtype has only what its base type lacks. */
  readonly visibleFields: ReadonlyMap<string, readonly VisibilityRule[]>;
  fieldsOf(property: string): readonly FieldModel[];
  /** The object that it describes: the row, or what is embedded in it. */
  objectIn(row: object): object;
  hasRule(action: WriteAction): boolean;
  /** The guards of the class as a whole, or those that a property has besides. */
  guardsOf(property?: string): readonly Middleware<never>[];
  /**
   * The fields of a property, or of the whole class, unless one of them has no guard.
   * A subtype has only the guards that its base type lacks.
   */
  guarded(property?: string): readonly GuardedField[];
}

/**
 * All that protects the data of a schema, however it was declared. What that comes to for one caller is the
 * planner's `Policy`.
 */
export interface Protection {
  /** Entities and embedded classes that have no type in the schema, but that its types can read. */
  readonly unlisted: readonly ObjectModel[];
  /** Fields that are in no type, and stand for a class or for a member of an unlisted one. A host guards them too. */
  readonly standIns: readonly { readonly model: ObjectModel; readonly field: FieldModel }[];
  protectedClassesOf(model: ObjectModel): readonly ProtectedClass[];
  /** Whether a type, or without one any type, has anything that may hide a row or a value of one. */
  isProtected(model?: ObjectModel): boolean;
  /** The type of an entity where no field names one. It has the rules of every class that describes the entity. */
  typeOf(source: Source): ObjectModel;
  /** The type of the rows that `relation` leads to from `model`. */
  typeBeyond(model: ObjectModel, relation: Relation): ObjectModel;
  subtypesOf(model: ObjectModel): readonly ObjectModel[];
  /** The relations that follow the same link the other way. */
  waysBack(relation: Relation): readonly Relation[];
  /** Tries fields in turn with a stand-in row, and gives the first answer that is no refusal. It never rejects. */
  ask(fields: readonly GuardedField[], execution: Execution, info: GraphQLResolveInfo): Promise<GuardAnswer>;
  /** Runs guards round nothing, and rejects unless they let the call through. */
  pass(guards: readonly Middleware<never>[], resolution: Resolution): Promise<void>;
}

export const PROTECTION = new ServiceKey<Protection>('protection');

/** Middleware that keeps nobody from anything, and so is never asked about a stand-in. */
export const guardsNothing = new WeakSet<object>();

/** Middleware that may answer in a field's place, as a cache does. It runs inside all other, so as to go round no guard. */
export const runsLast = new WeakSet<object>();

/** A host makes a guard for each field. Two whose marks are the same decide alike. */
export const guardMarks = new WeakMap<object, readonly unknown[]>();

type SearchUse = 'filter' | 'sort' | 'aggregate' | 'group';

// The plugins that give these options their meaning declare them.
function searchOptionsOf({ options }: FieldModel): Partial<Record<SearchUse, unknown>> {
  return options as object;
}

/** Whether a generated argument or result may offer a field, which would go round any guard of the field's own. */
export function isOffered(field: FieldModel, use: SearchUse): boolean {
  const options = searchOptionsOf(field);
  // Grouping tells a field's values, as a filter would.
  const isClosed = USE.of(field) !== undefined || (use === 'group' && options.filter === false);
  return Boolean(options[use] ?? !isClosed);
}

/** Whether a field says that it may be searched, whatever guards it. */
export function waivesGuards(field: FieldModel): boolean {
  const { filter, sort, aggregate, group } = searchOptionsOf(field);
  return [filter, sort, aggregate, group].some(Boolean);
}
