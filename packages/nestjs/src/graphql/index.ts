export type { WormwoodDriverConfig } from './config';
export { WormwoodDriver } from './driver';
