import {
  CurrentCall,
  guardsNothing,
  isAtomic,
  type Build,
  type MiddlewareFunction,
  type Resolve,
} from '@wormwood/core';
import { hasAudiences } from '../messages/audience';

/** Lets `publish`, and the writes of the application's own code, find the tenant and transaction of their resolver. */
export function trackCurrentCalls({ runtime, roots }: Build): void {
  const inCall: MiddlewareFunction = ({ context, info }, next) =>
    hasAudiences(runtime) || isAtomic(info) ? new CurrentCall(runtime, context, info).run(next) : next();
  guardsNothing.add(inCall);
  const tracked =
    (resolve: Resolve): Resolve =>
    (parent, args, context, info) =>
      hasAudiences(runtime)
        ? new CurrentCall(runtime, context, info).run(() => resolve(parent, args, context, info))
        : resolve(parent, args, context, info);

  for (const model of new Set([...runtime.models.values(), ...Object.values(roots)])) {
    for (const field of model.fields.values()) {
      // A mutation's middleware may write too, and its transaction sends the events.
      if (model === roots.mutation) field.middleware.unshift(inCall);
      else if (field.subscribe) field.subscribe = tracked(field.subscribe);
      else if (field.method && field.resolve) field.resolve = tracked(field.resolve);
    }
  }
}
