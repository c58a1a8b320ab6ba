import { Annotation, type Class, type Middleware, type PropertyOf } from '@wormwood/core';

export type CrudOperation =
  | 'create'
  | 'createMany'
  | 'upsert'
  | 'update'
  | 'updateMany'
  | 'updateEach'
  | 'delete'
  | 'deleteMany'
  | 'restore';

export interface CrudOptions<Entity = unknown, Context = unknown> {
  /** The default is all that suit the entity. */
  readonly only?: readonly CrudOperation[];
  /** Columns that a new row takes from the context. Clients cannot set them, and undefined refuses the caller. */
  readonly presets?: { readonly [Property in PropertyOf<Entity>]?: (context: Context) => unknown };
  /** Middleware round each generated mutation. */
  readonly use?: readonly Middleware<Context>[];
  /** For the names of bulk mutations, such as `People`. */
  readonly plural?: string;
}

export const CRUD = new Annotation<CrudOptions & { readonly target: Class }>('Crud', 'typeorm');

/** Generates Relay mutations for an entity. Each needs its `create`, `update` or `delete` rule in `@Authorize`. */
export function Crud<Entity = unknown, Context = unknown>(
  options: CrudOptions<Entity, Context> = {},
): (target: Class) => void {
  return (target) => CRUD.mark({ ...(options as CrudOptions), target })(target);
}

declare module '@wormwood/core' {
  interface FieldOptions {
    /** `false` keeps the field out of generated inputs, and `'create'` out of patches. A field with its own `@Use` must opt in. */
    readonly writable?: boolean | 'create';
  }
}
