import { WormwoodError, type MiddlewareFunction } from '@wormwood/core';
import { callerAt, runtimeAt } from './caller';

/** Refuses a signed-out caller with `UNAUTHENTICATED`. `buildSchema`'s `identify` says who is signed in. */
export const requireAuthenticated: MiddlewareFunction = (resolution, next) => {
  if (callerAt(resolution) === undefined) throw new WormwoodError('UNAUTHENTICATED', 'You must be signed in');
  return next();
};

/** Refuses a caller who lacks any of the capabilities: `FORBIDDEN`, or `UNAUTHENTICATED` when signed out. */
export function requireCapability(capability: string, ...others: string[]): MiddlewareFunction {
  // Named, because `wormwood doctor` lists guards by name.
  return function requireCapability(resolution, next) {
    const held = runtimeAt(resolution).capabilitiesOf(resolution.context);
    const missing = [capability, ...others].find((needed) => !held.includes(needed));
    if (missing === undefined) return next();
    return requireAuthenticated(resolution, () => {
      throw new WormwoodError('FORBIDDEN', `You need the capability "${missing}"`);
    });
  };
}
