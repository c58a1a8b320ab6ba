export { composeAuthorization, runSchemaAuthorization } from './authorization/compose';
export { everyone } from './everyone';
export { buildSchema } from './build-schema';
export { IntersectionType, OmitType, PartialType, PickType } from './mapped-types/mapped-types';
export { cache, type CacheOptions } from './middleware/cache';
export { rateLimit, type RateLimitOptions } from './middleware/rate-limit';
export { requireAuthenticated, requireCapability } from './middleware/require';
export type { BuildSchemaOptions, Container } from './options';
