import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { Class } from '../language';
import type { TypeThunk } from '../types/type-like';
import type { TypeResolver } from '../types/union-type';

interface Documented {
  /** The name in the schema, where it differs from the one in the code. */
  readonly name?: string;
  readonly description?: string;
}

interface TypeOptions extends Documented {
  /** For a plugin's own class: its name is changed if another type has it. */
  readonly generated?: boolean;
}

/** An entity that has no class, as a TypeORM `EntitySchema` may be. */
interface EntityDescription {
  readonly options: { readonly name: string };
}

/** What a caller gets for a field that a rule hides: null with a `FORBIDDEN` error, or plain null. */
export type UnauthorizedBehavior = 'error' | 'null';

export interface ObjectTypeOptions extends TypeOptions {
  /** The entity that this class describes, where the two are separate. */
  readonly model?: Class | EntityDescription | (() => Class | EntityDescription);
  readonly onUnauthorized?: UnauthorizedBehavior;
}

/** A schema of any library that follows Standard Schema, such as Zod, Valibot or ArkType. */
export type Validator = StandardSchemaV1;

export interface InputTypeOptions extends TypeOptions {
  /** Checks the whole input, by property names. */
  readonly validate?: Validator;
  /** A client must give exactly one of the fields, and not null. */
  readonly oneOf?: boolean;
}

export interface InterfaceTypeOptions extends TypeOptions {
  readonly resolveType?: TypeResolver;
}

export interface ArgumentOptions extends Documented {
  readonly deprecationReason?: string;
  /** `true` lets the value be null. For a list, `'items'` lets its items be, and `'itemsAndList'` both. */
  readonly nullable?: boolean | 'items' | 'itemsAndList';
  /** For arguments and input fields. */
  readonly defaultValue?: unknown;
  /** Checks an argument or input field that is not null. The resolver receives its output. */
  readonly validate?: Validator;
}

/** Plugins add their own options to this interface. */
export interface FieldOptions extends ArgumentOptions {
  /** The columns and relations that a method reads. Without it, every column is loaded. */
  readonly needs?: readonly string[];
  readonly onUnauthorized?: UnauthorizedBehavior;
  /** `false` shows what the field returns without asking its type's rules, as a sign-up must. */
  readonly authorizeResult?: boolean;
}

export type OperationKind = 'query' | 'mutation' | 'subscription';

/** Identifies what one decorator records. */
export interface AnnotationKey {
  readonly decorator: string;
  /** The plugin that gives it meaning. */
  readonly plugin?: string;
  /** A mapped type does not take it along with the member. */
  readonly isNotMapped?: boolean;
}

export interface AnnotationEntry {
  readonly key: AnnotationKey;
  readonly value: unknown;
  /** The decorator made the field, rather than marking one that another made. */
  readonly definesField?: boolean;
}

export interface FieldDefinition {
  readonly type?: TypeThunk;
  readonly options: FieldOptions;
  readonly operation?: OperationKind;
  /** The class from which a mapped type took it. */
  readonly mappedFrom?: Class;
  /** `PartialType` made it nullable only so that it may be left out. */
  readonly refusesNull?: boolean;
  /** The store works it out, so the property holds no data, and no input has it. */
  readonly isComputed?: boolean;
  /** Annotations of this field alone, where one property gives several fields. */
  readonly annotations?: readonly AnnotationEntry[];
}

interface PipeInstance {
  transform(value: never, metadata: never): unknown;
}

/** One of Nest's pipes, as an instance or as a class. */
export type Pipe = PipeInstance | Class<PipeInstance>;

export type ParameterDefinition =
  | {
      readonly kind: 'arg';
      readonly name: string;
      readonly type: TypeThunk;
      readonly options: ArgumentOptions;
      readonly pipes?: readonly Pipe[];
    }
  | { readonly kind: 'args'; readonly type?: () => Class; readonly pipes?: readonly Pipe[] }
  | { readonly kind: 'context' | 'parent' | 'info' }
  // Its parameters are the Runtime and the Execution, whose types depend on this file's.
  | { readonly kind: 'supplied'; readonly supply: (runtime: never, execution: never) => unknown };

/** What the decorators of one property or method have recorded. */
export interface MemberDefinition {
  readonly property: string;
  readonly isStatic: boolean;
  readonly fields: FieldDefinition[];
  readonly parameters: (ParameterDefinition | undefined)[];
  readonly annotations: AnnotationEntry[];
}

export type ClassRole =
  | { readonly kind: 'object'; readonly options: ObjectTypeOptions }
  | { readonly kind: 'input'; readonly options: InputTypeOptions }
  | { readonly kind: 'interface'; readonly options: InterfaceTypeOptions }
  | { readonly kind: 'resolver'; readonly of?: () => Class };

/** What the decorators of one class have recorded, apart from its base classes. */
export interface ClassDefinition {
  readonly target: Class;
  readonly roles: ClassRole[];
  readonly interfaces: (Class | (() => Class))[];
  readonly members: Map<string, MemberDefinition>;
  readonly annotations: AnnotationEntry[];
}
