export {
  testClient,
  type NestClientOptions,
  type SchemaClientOptions,
  type TestClient,
  type UrlClientOptions,
} from './client';
export type { TestSubscription } from './inbox';
export type { NestCaller } from './nest-application';
export { SocketClosed, SubscriptionRefused, type TestResult } from './results';
export { countStatements } from './statements';
