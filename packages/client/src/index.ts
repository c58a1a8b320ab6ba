export { serviceClient, type ServiceClient } from './service-client';
export type { DataOf, TypedDocument, VariablesOf } from './documents';
export type { Following, FollowOptions, StatePage } from './follower';
export type { ServiceClientOptions } from './options';
export { ServiceError } from './service-error';
