export type { MemoryOperator } from './operators';
export type { MemoryRelationOptions, MemoryRows, MemoryTable } from './options';
export { memory } from './plugin';

// For Wormwood's other packages.
export { servePlainObjects } from './plain-objects';
export { MemoryAdapter } from './adapter';
export { predicateOf } from './evaluate';
export { countDistinct } from './measures';
