export * from './core';
export * from '@wormwood/schema';
export {
  Computed,
  cql,
  Expose,
  Filter,
  List,
  orderByOf,
  whereOf,
  type ComputedArgument,
  type ComputedOptions,
  type ComputedSql,
  type CqlOptions,
  type ExposeOptions,
  type FilterOptions,
  type SearchOperator,
} from '@wormwood/cql';
export {
  memory,
  type MemoryOperator,
  type MemoryRelationOptions,
  type MemoryRows,
  type MemoryTable,
} from '@wormwood/memory';
export * from '@wormwood/typeorm';
export * from '@wormwood/relay';
export * from '@wormwood/complexity';
export * from '@wormwood/subscriptions';
export * from '@wormwood/server';
