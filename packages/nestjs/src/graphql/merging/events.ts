import { EventRoot, isObject, type FieldModel, type Resolve, type Runtime } from '@wormwood/core';
import type { ReturnedValues } from './returned-values';

/** One event for one subscriber, with the value that has passed their rules. */
class Delivery extends EventRoot {
  value: unknown;
}

/** A `@Subscription` of Nest's. */
interface NestSubscription {
  readonly field: FieldModel;
  /** Gives the stream of payloads. */
  readonly open: Resolve;
  /** Turns a payload into the field's value. */
  readonly resolve: Resolve;
  readonly values: ReturnedValues;
}

/** The field's `resolve`. */
export const deliveredValue: Resolve = (root, _args, _context, { fieldName }) => {
  if (!(root instanceof Delivery))
    throw new TypeError(`${fieldName} must be run with subscribe, not execute`);
  return root.value;
};

/**
 * A stream of what `convert` gives, without the items for which it gives undefined.
 * It is no generator, which could not be ended while it waits for an item.
 */
export function convertStream<Item>(
  stream: unknown,
  convert: (payload: unknown) => Promise<Item | undefined>,
): AsyncIterableIterator<Item> {
  const iterable = stream as Partial<AsyncIterable<unknown>>;
  const source = iterable?.[Symbol.asyncIterator]?.() ?? (stream as AsyncIterator<unknown>);
  if (!isObject(source) || typeof source.next !== 'function')
    throw new TypeError('A @Subscription method must return an async iterator');
  const done = { done: true, value: undefined } as const;
  let hasEnded = false;
  const converted: AsyncIterableIterator<Item> = {
    [Symbol.asyncIterator]: () => converted,
    async next() {
      while (!hasEnded) {
        const step = await source.next();
        if (step.done) break;
        const value = await convert(step.value);
        if (value !== undefined) return { done: false, value };
      }
      return done;
    },
    async return() {
      hasEnded = true;
      await source.return?.();
      return done;
    },
  };
  return converted;
}

function isAllHidden(value: unknown, shown: unknown): boolean {
  if (Array.isArray(value) && Array.isArray(shown)) return value.length > 0 && shown.length === 0;
  return isObject(value) && shown === null;
}

/** The field's `subscribe`. A host sends a result for each item of a stream, so hidden events are dropped here. */
export function subscriber(runtime: Runtime, { field, open, resolve, values }: NestSubscription): Resolve {
  return async (root, args, context, start) => {
    const gated = start.parentType.getFields()[start.fieldName]?.resolve as Resolve;
    const { settings } = runtime.executionOf(context, start);
    return convertStream(await open(root, args, context, start), async (payload) => {
      const delivery = new Delivery();
      const info = { ...start, rootValue: delivery };
      // The write behind the event may not have reached a replica.
      Object.assign(runtime.executionOf(context, info), { isEvent: true, hasWritten: true, settings });
      try {
        const value: unknown = await resolve(payload, args, context, { ...info, rootValue: payload });
        delivery.value = await values.admit(field, value, { parent: undefined, context, info }, true);
        delivery.value = await gated(delivery, args, context, info);
        return isAllHidden(value, delivery.value) ? undefined : delivery;
      } catch (error) {
        delivery.value = runtime.maskError(error);
        return delivery;
      }
    });
  };
}
