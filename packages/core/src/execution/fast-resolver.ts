import type { FieldNode } from 'graphql';
import type { Execution } from './execution';

/** Gives what a resolver would, with no arguments or `info` to build. Undefined means that the resolver must run. */
export type FastResolver = (
  parent: unknown,
  nodes: readonly FieldNode[],
  execution: Execution | undefined,
) => unknown;

/**
 * By resolver, for hosts that compile. It belongs to the function and not to the field, so whatever wraps
 * a resolver, such as a gate or middleware, also takes its fast resolver away.
 */
export const fastResolvers = new WeakMap<object, FastResolver>();
