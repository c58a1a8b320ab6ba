import type { GraphQLFieldResolver, GraphQLInputObjectType, GraphQLResolveInfo } from 'graphql';
import type { Column, LeafType, Relation, Source } from './data/source';
import type { VisibilityRule } from './decorators/authorize';
import type { Middleware } from './decorators/use';
import type { Class, MaybePromise } from './language';
import type {
  AnnotationEntry,
  FieldOptions,
  ObjectTypeOptions,
  Pipe,
  Validator,
} from './metadata/definitions';
import type { Place, TypeRules } from './rules/access';
import type { Execution } from './execution/execution';
import type { TypeResolver } from './types/union-type';

// Models are the schema while it is being built: plugins may change them until the graphql-js types are made.

export type NamedType = LeafType | ObjectModel | UnionModel | InputModel | RawInputType;

export interface TypeRef {
  readonly named: NamedType;
  readonly nullable: boolean;
  /** How many lists are wrapped round `named`. */
  readonly lists?: number;
  readonly nullableItems?: boolean;
  /** Turns each input value of `named` into what the resolver receives. */
  readonly decode?: (value: unknown) => unknown;
  readonly validate?: Validator;
  /** A host's pipe will run class-transformer and class-validator on the value, so they must not run twice. */
  readonly isValidatedByHost?: boolean;
}

/** An input type that a plugin made with graphql-js. Its values reach resolvers as they are. */
export interface RawInputType {
  readonly kind: 'raw-input';
  readonly name: string;
  readonly graphql: GraphQLInputObjectType;
}

/** An argument or an input field. */
export interface InputValueModel {
  name: string;
  /** Its key in what the resolver receives. */
  readonly property: string;
  type: TypeRef;
  description?: string;
  deprecationReason?: string;
  defaultValue?: unknown;
  visible?: VisibilityRule[];
  /** Those of the member of an input class that it comes from. */
  readonly annotations?: readonly AnnotationEntry[];
  /** In a generated mutation: what `complexity()` charges for each item that is given. */
  cost?: number;
  /** It sets none of its type's data, as `clientMutationId` does not, so no field rule applies to it. */
  unruled?: boolean;
  /** It is nullable only so that it may be left out. */
  readonly refusesNull?: boolean;
}

export interface InputModel {
  readonly kind: 'input';
  readonly name: string;
  /** A plugin made up its name, which is changed if another type has it. */
  readonly generated?: boolean;
  description?: string;
  /** Values become instances of this class. */
  readonly target?: Class;
  /** For a generated input: the classes whose class-validator decorators apply to the fields that are given. */
  readonly validatesAs?: readonly Class[];
  /** Exactly one field must be given. */
  readonly oneOf?: boolean;
  readonly fields: Map<string, InputValueModel>;
  readonly annotations: readonly AnnotationEntry[];
  readonly visible: VisibilityRule[];
  rules?: TypeRules;
}

export interface UnionModel {
  readonly kind: 'union';
  readonly name: string;
  readonly description?: string;
  readonly members: readonly ObjectModel[];
  readonly resolveType?: TypeResolver;
  /** Asked before a value's class is, for a plugin that knows which member it has loaded. */
  readonly memberOf?: (value: object) => ObjectModel | undefined;
}

export type Resolve = GraphQLFieldResolver<unknown, unknown, Record<string, unknown>>;

/** Calls the user's method. `positional` fills the parameters that have no decorator. */
export type MethodCall = (
  parent: unknown,
  args: Record<string, unknown>,
  context: unknown,
  info: GraphQLResolveInfo,
  positional?: readonly unknown[],
) => unknown;

/** One decorated parameter of a method. */
export interface MethodParameter {
  /** It takes the argument that it names, or without a name all of them. */
  readonly isArgument?: boolean;
  readonly name?: string;
  readonly type?: TypeRef;
  isValidatedByHost?: boolean;
  readonly pipes?: readonly Pipe[];
  supply: Resolve;
}

/** How a method is called. A host with decorators of its own may change it until the schema is emitted. */
export interface MethodSignature {
  readonly method: (...values: never[]) => unknown;
  /** One that has no decorator is undefined. */
  readonly parameters: (MethodParameter | undefined)[];
  /** Turns what the method returns into the field's value. */
  settle?: (result: unknown) => unknown;
}

export interface FieldModel {
  readonly name: string;
  /** The member that it comes from. Rules name fields by this. */
  readonly property: string;
  /** The class and property, for build errors. */
  readonly origin: string;
  type: TypeRef;
  args: InputValueModel[];
  description?: string;
  deprecationReason?: string;
  readonly options: FieldOptions;
  readonly annotations: readonly AnnotationEntry[];
  readonly middleware: Middleware<never>[];
  readonly visible: VisibilityRule[];
  column?: Column;
  relation?: Relation;
  /** Whether the property holds an embedded object. */
  embedded?: boolean;
  /** The user's method, and the class that declares it. */
  readonly method?: MethodCall;
  readonly declaredBy?: Class;
  readonly signature?: MethodSignature;
  /** The type that a generated mutation writes. */
  readonly generatedFor?: ObjectModel;
  /** Without it, the field is the parent's property. */
  resolve?: Resolve;
  subscribe?: Resolve;
  /** The properties that `resolve` reads. Undefined means any column. */
  needs?: readonly string[];
  /** The way back from a value of the field to the values of its `needs`, as for a global ID. */
  decode?: (value: unknown) => readonly unknown[];
  /** For a computed field: the fields of its row that it reads. */
  computedFrom?: readonly FieldModel[];
  /** The planner made the value, with every rule applied. All other values are checked on their way out. */
  planned?: boolean;
  /** Stays non-null although a rule can hide it, as the Relay specification demands of `id`. */
  required?: boolean;
  /** It holds none of its type's data, as an edge's `cursor` does not, so no field rule applies to it. */
  unruled?: boolean;
  /** A hidden item becomes null instead of leaving the list, as in `nodes(ids)`. */
  keepsPlaces?: boolean;
  /** Another library defines and resolves it, with its own guards. */
  readonly foreign?: boolean;
  /** For a foreign field that shows a property, and has no method: the class of its type. */
  readonly foreignClass?: Class;
  /** Another library defines it too, and that library's resolvers may have given its value. */
  shared?: boolean;
  /** Its middleware may read any column of the row. */
  readsWholeRow?: boolean;
}

/** An entity that a resolver returned, on its way out. */
export interface ReturnedEntity {
  readonly entity: object;
  readonly execution: Execution;
  readonly info: GraphQLResolveInfo;
  readonly place: () => Place;
  /** False under `authorizeResult: false`. */
  readonly authorize: boolean;
  /** Foreign and shared fields show what the entity holds. No missing column is filled in for them. */
  readonly asGiven?: boolean;
}

export interface ObjectModel {
  readonly kind: 'object' | 'interface';
  readonly name: string;
  /** A plugin made up its name, which is changed if another type has it. */
  readonly generated?: boolean;
  description?: string;
  /** The decorated class. Root types and a plugin's types have none. */
  readonly target?: Class;
  readonly options: ObjectTypeOptions;
  /** By GraphQL name. */
  readonly fields: Map<string, FieldModel>;
  readonly interfaces: ObjectModel[];
  readonly annotations: readonly AnnotationEntry[];
  readonly visible: VisibilityRule[];
  readonly resolveType?: TypeResolver;
  /** Set where an adapter serves the class. */
  readonly source?: Source;
  rules?: TypeRules;
  /** Set with `checkReturned`. Whether the planner read this value for this very field, so that it needs no check. */
  isPlanned?: (value: unknown, execution: Execution, info: GraphQLResolveInfo) => boolean;
  /** Set by the planner on entity types. Gives a checked copy of an entity, or null where it is hidden. */
  checkReturned?: (returned: ReturnedEntity) => MaybePromise<object | null>;
  /** @deprecated Use `checkReturned`. */
  adopt?: ObjectModel['checkReturned'];
}

/** A field with nothing but what is given. */
export function fieldModel(given: Pick<FieldModel, 'name' | 'type'> & Partial<FieldModel>): FieldModel {
  const { name } = given;
  return {
    property: name,
    origin: name,
    args: [],
    options: {},
    annotations: [],
    middleware: [],
    visible: [],
    ...given,
  };
}

/** An object type with nothing but what is given. */
export function objectModel(given: Pick<ObjectModel, 'name'> & Partial<ObjectModel>): ObjectModel {
  return {
    kind: 'object',
    options: {},
    fields: new Map(),
    interfaces: [],
    annotations: [],
    visible: [],
    ...given,
  };
}

export function isObjectModel(type: NamedType): type is ObjectModel {
  return type.kind === 'object' || type.kind === 'interface';
}

export function isLeaf(type: NamedType): type is LeafType {
  return type.kind === 'scalar' || type.kind === 'enum';
}

/** The `extensions` of a graphql-js type, field or argument that exists only for callers whom all `rules` allow. */
export function visibleWhen(rules: readonly VisibilityRule[]): Record<string, unknown> {
  return rules.length > 0 ? { wormwoodVisible: rules } : {};
}

/** The rules that must allow a field to exist for a caller: its own, and its type's. */
export function visibilityOf(field: Pick<InputValueModel, 'type' | 'visible'>): VisibilityRule[] {
  const { named } = field.type;
  return [...(field.visible ?? []), ...('visible' in named ? named.visible : [])];
}
