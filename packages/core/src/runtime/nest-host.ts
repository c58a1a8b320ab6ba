import { ServiceKey } from './runtime';

/** Provided by the plugin that runs Nest's decorators. A schema without it refuses them. */
export const NEST_HOST = new ServiceKey<true>('nest-host');
