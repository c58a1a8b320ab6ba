import {
  Annotation,
  type ChangeKind,
  type Class,
  type FieldOptions,
  type MaybePromise,
  type MemberDecorator,
  type Middleware,
  type TypeThunk,
} from '@wormwood/core';
import type { Topics } from './messages/topics';

// A decorator cannot see the types of a method's arguments or of another method's result. A callback that
// annotates its parameters is checked by those; one that does not may read any property.
// eslint-disable-next-line @typescript-eslint/no-explicit-any
type Unchecked = any;

/** Publishes an event when a mutation has succeeded, and its middleware has finished. */
export interface Trigger<Context = Unchecked> {
  /** Its name in the schema, or several. */
  readonly mutation: string | readonly string[];
  /** Where to publish; no topic publishes nothing. It is needed where the subscription's `topic` is a function. */
  readonly topic?: Topics | ((result: Unchecked, args: Unchecked, context: Context) => MaybePromise<Topics>);
  /** The default is the mutation's result. */
  readonly payload?: (result: Unchecked, args: Unchecked, context: Context) => unknown;
}

export interface PresenceOptions<Args = Unchecked, Context = Unchecked> extends Omit<
  FieldOptions,
  'defaultValue' | 'needs'
> {
  /** What a subscriber hears. A function refuses by throwing, or by giving no topic. */
  readonly topic?: Topics | ((args: Args, context: Context) => MaybePromise<Topics>);
  /** Makes a signed-in subscriber present on its topics. A function gives the member's `data`. */
  readonly join?: boolean | ((args: Args, context: Context) => unknown);
}

export interface SubscriptionOptions<Args = Unchecked, Context = Unchecked> extends PresenceOptions<
  Args,
  Context
> {
  readonly triggers?: readonly Trigger<Context>[];
  /** Adds a `where` argument. The field's type must be an entity. */
  readonly where?: boolean;
  /**
   * The first payload, asked for once the subscriber is listening, and again after events were lost.
   * Unless the field is a list, an array is one payload for each item.
   */
  readonly initial?: (args: Args, context: Context) => unknown;
}

export const SUBSCRIPTION = new Annotation<SubscriptionOptions>('Subscription', 'subscriptions');

/**
 * Makes a member of a `@Resolver` class a field of `Subscription`. A method runs for each event and subscriber,
 * with the payload as its `@Parent()`. It returns what to send, `undefined` for the payload, or `null` for nothing.
 */
export function Subscription<Args = Unchecked, Context = Unchecked>(
  type: TypeThunk,
  options: SubscriptionOptions<Args, Context> = {},
): MemberDecorator {
  return SUBSCRIPTION.field(options, { type, options, operation: 'subscription' });
}

/** A person on a topic, however many tabs they have open. */
export interface Member<Data = unknown> {
  /** What `buildSchema`'s `identify` gives, as text. */
  readonly id: string;
  /** What `join` gave for the tab that came first. */
  readonly data: Data;
}

/** The payload of a `@Presence` field. */
export interface PresenceChange<Data = unknown> {
  readonly kind: 'JOINED' | 'LEFT';
  readonly topic: string;
  readonly member: Member<Data>;
}

export const PRESENCE = new Annotation<PresenceOptions>('Presence', 'subscriptions');

/** A subscription whose payloads are `PresenceChange`s: a `JOINED` for everyone on the topic, then each change. */
export function Presence<Args = Unchecked, Context = Unchecked>(
  type: TypeThunk,
  options: PresenceOptions<Args, Context> = {},
): MemberDecorator {
  return PRESENCE.field(options, { type, options, operation: 'subscription' });
}

export interface SubscribableOptions<Context = unknown> {
  /** The default is all three. */
  readonly events?: readonly ChangeKind[];
  /** Guards the start of each subscription. */
  readonly use?: readonly Middleware<Context>[];
  /**
   * The property that holds a row's tenant, or `false` for rows that all tenants share.
   * Without it, an event belongs to the tenant of the request that wrote the row.
   */
  readonly tenant?: string | false;
}

export const SUBSCRIBABLE = new Annotation<SubscribableOptions<never>>('Subscribable', 'subscriptions');

/** Gives an entity `postCreated`, `postUpdated` and `postDeleted`, each sent after its write has committed. */
export function Subscribable<Context = unknown>(
  options: SubscribableOptions<Context> = {},
): (target: Class) => void {
  return SUBSCRIBABLE.mark(options);
}
