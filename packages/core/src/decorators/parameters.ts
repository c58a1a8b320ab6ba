import type { Class } from '../language';
import type { ArgumentOptions, ParameterDefinition, Pipe } from '../metadata/definitions';
import { editMember } from '../metadata/storage';
import type { TypeThunk } from '../types/type-like';

export function parameter(definition: ParameterDefinition): ParameterDecorator {
  return (target, property, index) => {
    editMember(target, property).parameters[index] = definition;
  };
}

/** Declares one argument of the field, and passes its value. Under Nest, pipes may follow the type or the options. */
export function Arg(
  name: string,
  type: TypeThunk,
  options: ArgumentOptions | Pipe = {},
  ...pipes: Pipe[]
): ParameterDecorator {
  return typeof options === 'function' || 'transform' in options
    ? parameter({ kind: 'arg', name, type, options: {}, pipes: [options, ...pipes] })
    : parameter({ kind: 'arg', name, type, options, pipes });
}

/** Declares an argument for each `@Field` of a class, and passes an instance. With no class, passes all arguments. */
export function Args(type?: () => Class, ...pipes: Pipe[]): ParameterDecorator {
  return parameter({ kind: 'args', type, pipes });
}

/** Passes the request's context. */
export function Ctx(): ParameterDecorator {
  return parameter({ kind: 'context' });
}

/** Passes the object that holds the field; in a `@Loader`, all of them. */
export function Parent(): ParameterDecorator {
  return parameter({ kind: 'parent' });
}

/** Passes graphql-js's `GraphQLResolveInfo`. */
export function Info(): ParameterDecorator {
  return parameter({ kind: 'info' });
}
