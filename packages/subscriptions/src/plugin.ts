import {
  andThen,
  CurrentCall,
  isAtomic,
  runtimeOf,
  ServiceKey,
  tenantText,
  type MaybePromise,
  type Plugin,
} from '@wormwood/core';
import type { GraphQLSchema } from 'graphql';
import type { Member } from './decorators';
import { installFields } from './fields/install';
import { Hub } from './hub';
import { afterCommit } from './messages/after-commit';
import { currentAudience, currentTenant, type Audience } from './messages/audience';
import { CONTROL_CHANNEL } from './messages/message';
import { DEFAULT_TOPIC } from './messages/topics';
import { decodeValue, type KnownClasses } from './messages/values';
import { settingsOf, type SubscriptionsOptions } from './options';
import { scopedTopic } from './presence/scoped-topics';

/** The way to the subscribers of one tenant. */
export interface TenantSubscriptions {
  /**
   * Sends a payload to a field's subscribers, in every process. `null` is the topic of a field that names none.
   * Resolves to whether the broker took it: a broker's failure is logged, and never thrown.
   */
  publish(field: string, topic: string | readonly string[] | null, payload: unknown): Promise<boolean>;
  /** Who is on a topic, in every process. */
  members<Data = unknown>(topic?: string): Promise<Member<Data>[]>;
  /** Closes a user's sockets in every process, with code 4403. Resolves to whether the broker took the order. */
  closeSockets(user: string | number | bigint, reason?: string): Promise<boolean>;
}

/**
 * The plugin, and the way to its subscribers: in a resolver, to those of the caller's tenant.
 * It works without a schema too, in a process that serves nothing.
 */
export interface Subscriptions extends Plugin, TenantSubscriptions {
  /** The subscribers whom `buildSchema`'s `tenant` gives this name. */
  forTenant(tenant: string | number | bigint): TenantSubscriptions;
  /** As `publish`, to every tenant. */
  broadcast(field: string, topic: string | readonly string[] | null, payload: unknown): Promise<boolean>;
  /** Closes all sockets, ends all subscriptions, and leaves the broker once what was published has been sent. */
  close(): Promise<void>;
}

const SUBSCRIPTIONS = new ServiceKey<Subscriptions>('subscriptions');

/** Gives meaning to `@Subscription`, `@Presence` and `@Subscribable`, and serves them over WebSockets. */
export function subscriptions<Context = unknown>(options: SubscriptionsOptions<Context> = {}): Subscriptions {
  const hub = new Hub(settingsOf(options as SubscriptionsOptions));
  let book: KnownClasses = {
    classes: new Map(options.classes?.map((target) => [target.name, target])),
    entities: new Set(),
  };
  let hasTenants = false;

  function callersAudience(): MaybePromise<Audience | undefined> {
    const audience = currentAudience();
    if (audience || !hasTenants) return audience;
    throw new TypeError('Outside a resolver there is no tenant. Use forTenant(tenant), or broadcast');
  }

  const reach = (
    audienceOf: () => MaybePromise<Audience | undefined>,
    tenantOf: () => string | undefined,
  ): TenantSubscriptions => ({
    async publish(field, topic, payload) {
      if (topic === undefined) throw new TypeError('A topic must be a string');
      const send = hub.publisher.prepare(field, topic ?? DEFAULT_TOPIC, payload);
      const call = CurrentCall.get();
      if (!call || !isAtomic(call.info)) return andThen(audienceOf(), send);
      // No code of an atomic mutation runs after its commit, so the event must wait for that by itself.
      const audience = await audienceOf();
      const execution = call.runtime.executionOf(call.context, call.info);
      afterCommit(
        call.runtime,
        execution,
        () => void send(audience),
        () => hub.publisher.reportLoss(field, audience),
      );
      return true;
    },
    async members<Data>(topic = DEFAULT_TOPIC) {
      const audience = await audienceOf();
      const entries = await hub.presence.read((roster) =>
        audience ? roster.entriesOf(scopedTopic(audience, topic)) : roster.untenantedOn(topic),
      );
      return entries.map(([, id, data]) => ({ id, data: decodeValue(data, book) as Data }));
    },
    closeSockets: (user, reason = 'Closed by the server') =>
      hub.bus.send(CONTROL_CHANNEL, { kind: 'close', user: String(user), reason, tenant: tenantOf() }),
  });

  const plugin: Subscriptions = {
    name: 'subscriptions',
    install(build) {
      hub.bus.logger = build.runtime.logger;
      hasTenants ||= build.runtime.hasTenants;
      build.provide(SUBSCRIPTIONS, plugin);
      return installFields(hub, build, (built) => (book = built));
    },
    ...reach(callersAudience, currentTenant),
    forTenant(name) {
      const tenant = tenantText(name);
      if (tenant === undefined) throw new TypeError('forTenant needs the name of a tenant');
      return reach(
        () => ({ tenant }),
        () => tenant,
      );
    },
    broadcast: (...event) =>
      reach(
        () => ({}),
        () => undefined,
      ).publish(...event),
    close: () => hub.close(),
  };
  return plugin;
}

/** The `subscriptions()` of a schema, such as a resolver's `info.schema`. */
export function subscriptionsOf(schema: GraphQLSchema): Subscriptions {
  const plugin = runtimeOf(schema)?.service(SUBSCRIPTIONS);
  if (!plugin) throw new TypeError('The schema was built without subscriptions()');
  return plugin;
}
