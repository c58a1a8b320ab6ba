import type { Class } from '../language';
import type { ArgumentOptions, ParameterDefinition } from '../metadata/definitions';
import { editMember } from '../metadata/storage';
import type { TypeThunk } from '../types/type-like';

export function parameter(definition: ParameterDefinition): ParameterDecorator {
  return (target, property, index) => {
    editMember(target, property).parameters[index] = definition;
  };
}

/** Declares one argument of the field, and passes its value. */
export function Arg(name: string, type: TypeThunk, options: ArgumentOptions = {}): ParameterDecorator {
  return parameter({ kind: 'arg', name, type, options });
}

/** Declares an argument for each `@Field` of a class, and passes an instance. With no class, passes all arguments. */
export function Args(type?: () => Class): ParameterDecorator {
  return parameter({ kind: 'args', type });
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
