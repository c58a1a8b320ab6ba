import {
  Annotation,
  Field,
  ID,
  InterfaceType,
  type Class,
  type ClassOrMemberDecorator,
} from '@wormwood/core';

export interface GlobalIdOptions {
  /** The property or properties that identify an object. The default is the primary key. */
  readonly source?: string | readonly string[];
  /** The name inside the ID, where it differs from the type's. It keeps IDs working after a rename. */
  readonly typeName?: string;
}

export const GLOBAL_ID = new Annotation<GlobalIdOptions>('GlobalId', 'relay');

/** Makes a property the type's `id`, as a global ID. On a class, it adjusts the `id` that `Node` gives. */
export function GlobalId(options: GlobalIdOptions = {}): ClassOrMemberDecorator {
  return (target, property) =>
    property === undefined
      ? GLOBAL_ID.mark(options)(target)
      : GLOBAL_ID.field(options, { type: () => ID, options: { name: 'id' } })(target, property);
}

export const NODE = new Annotation<true>('Implements(Node)', 'relay');

/** Relay's interface for objects that `node(id:)` can fetch. `@Implements(Node)` gives an entity its `id`. */
@NODE.mark(true)
@InterfaceType({ description: 'An object with a globally unique ID.', generated: true })
export abstract class Node {
  @Field(() => ID, { description: 'A globally unique ID.' }) id!: unknown;
}

export const NODE_RESOLVER = new Annotation<{ readonly target: Class; readonly property: string }>(
  'NodeResolver',
  'relay',
);

/**
 * Makes a static method `(id, context)` fetch its type for `node` and `nodes`.
 * It returns the object, null for none, or undefined to leave the ID to the next resolver.
 */
export function NodeResolver(): (target: Class, property: string) => void {
  return (target, property) => {
    if (typeof target !== 'function')
      throw new TypeError(`@NodeResolver goes on a static method, and ${property} is not one`);
    NODE_RESOLVER.mark({ target, property })(target);
  };
}
