import { AsyncLocalStorage } from 'node:async_hooks';
import {
  WormwoodError,
  type FieldModel,
  type MiddlewareFunction,
  type Resolve,
  type Runtime,
} from '@wormwood/core';
import type { GraphQLResolveInfo } from 'graphql';
import type { SubscriptionOptions } from '../decorators';
import { runHook } from '../hooks';
import type { Hub } from '../hub';
import { DEFAULT_TOPIC, topicList } from '../messages/topics';
import { encodeValue, type KnownClasses } from '../messages/values';
import { scopedTopic } from '../presence/scoped-topics';
import { deliver, keepDeliverable, type Call, type Route } from './deliver';
import { EventStream, type Occurrence } from './event-stream';
import type { Feed, OpenFeed } from './feeds';

/** A subscription field, whatever made it. */
export interface LiveField extends Route {
  readonly field: FieldModel;
  readonly options: Pick<SubscriptionOptions, 'topic' | 'join' | 'initial'>;
  readonly openFeed: OpenFeed;
  book(): KnownClasses;
}

type Args = Record<string, unknown>;

const streamsByCall = new WeakMap<GraphQLResolveInfo, EventStream[]>();

async function topicsOf(
  { settings }: Hub,
  { field, options }: LiveField,
  args: Args,
  context: unknown,
): Promise<string[]> {
  const { topic = DEFAULT_TOPIC } = options;
  const topics = topicList(typeof topic === 'function' ? await topic(args, context) : topic);
  if (topics.length === 0) throw new WormwoodError('FORBIDDEN', `Not allowed to subscribe to ${field.name}`);
  const value = settings.maxTopics;
  if (topics.length <= value) return topics;
  throw new WormwoodError('LIMIT_EXCEEDED', `The subscription has too many topics (maxTopics is ${value})`, {
    limit: 'maxTopics',
    value,
  });
}

async function initialOf({ field, options }: LiveField, args: Args, context: unknown): Promise<Occurrence[]> {
  const given: unknown = await options.initial?.(args, context);
  if (given === undefined || given === null) return [];
  const payloads: unknown[] = Array.isArray(given) && !field.type.lists ? given : [given];
  return payloads.map((payload) => ({ identity: {}, payload: () => payload }));
}

/** The field's `subscribe`. */
export function subscriber(hub: Hub, runtime: Runtime, live: LiveField): Resolve {
  const { field, options } = live;
  const { settings } = hub;
  return async (_root, given, context, info) => {
    const call: Call = { field, args: given, info, execution: runtime.executionOf(context, info) };
    const args = await runtime.convertArguments(field, given, call.execution);
    const topics = await topicsOf(hub, live, args, context);
    await live.check(call);
    const reception = await live.receptionOf(call);
    const subscription = { context, field: field.name, args, topics };
    await settings.onSubscribe?.(subscription);

    // An event arrives in its publisher's async context, by which a hook would choose the wrong database session.
    const asSubscriber = AsyncLocalStorage.snapshot();
    let feed: Feed | undefined;
    const leaves: (() => void)[] = [];
    const state = async (): Promise<Occurrence[]> =>
      feed?.current?.() ?? asSubscriber(initialOf, live, args, context);
    const close = (): Promise<unknown> => stream.return();
    const stream: EventStream = new EventStream({
      capacity: settings.maxQueuedEvents,
      deliver: (occurrence) => asSubscriber(deliver, runtime, live, call, occurrence, hub.readsByEvent),
      keepDeliverable:
        live.maySend &&
        ((occurrences): Promise<Occurrence[]> =>
          asSubscriber(keepDeliverable, runtime, live, call, occurrences, hub.readsByEvent)),
      restart: () =>
        state().catch((error: unknown) => [{ identity: {}, payload: () => Promise.reject(error as Error) }]),
      async onClose() {
        hub.closers.delete(close);
        feed?.stop();
        for (const leave of leaves) leave();
        await runHook(runtime.logger, 'onUnsubscribe', () =>
          asSubscriber(() => settings.onUnsubscribe?.(subscription)),
        );
      },
    });
    try {
      const { join } = options;
      const id = join ? runtime.callerOf(context) : undefined;
      const data = id !== undefined && typeof join === 'function' ? await join(args, context) : undefined;
      feed = live.openFeed(topics, reception, stream, live.book());
      hub.closers.add(close);
      if (id !== undefined)
        for (const topic of topics)
          leaves.push(hub.presence.join([scopedTopic(reception.audience, topic), id, encodeValue(data)]));
      await feed.ready;
      // Asked for only now, so that nothing can happen between it and the stream.
      stream.open(await state());
    } catch (error) {
      await close();
      throw error;
    }
    // Each event asks the rules anew, so their first answers need not be held for as long as the subscription.
    call.execution.invalidate();
    streamsByCall.set(info, [...(streamsByCall.get(info) ?? []), stream]);
    return stream;
  };
}

/** Goes outside all other middleware, any of which may fail after the stream has started. No host would end it then. */
export const closeOnRefusal: MiddlewareFunction = async ({ info }, next) => {
  const closeAll = (): Promise<unknown> =>
    Promise.all((streamsByCall.get(info) ?? []).map((stream) => stream.return()));
  try {
    const result = await next();
    if (!(Symbol.asyncIterator in Object(result))) await closeAll();
    return result;
  } catch (error) {
    await closeAll();
    throw error;
  }
};
