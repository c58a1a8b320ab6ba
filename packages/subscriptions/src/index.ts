export type { Broker, BrokerConnection, BrokerListener } from './brokers/broker';
export { inProcessBroker } from './brokers/in-process';
export { postgresBroker, type PostgresBrokerOptions } from './brokers/postgres';
export { redisBroker, type RedisBrokerOptions } from './brokers/redis';
export {
  Presence,
  Subscribable,
  Subscription,
  type Member,
  type PresenceChange,
  type PresenceOptions,
  type SubscribableOptions,
  type SubscriptionOptions,
  type Trigger,
} from './decorators';
export type { SocketInfo, SubscriptionInfo, SubscriptionsOptions } from './options';
export { subscriptions, subscriptionsOf, type Subscriptions, type TenantSubscriptions } from './plugin';
