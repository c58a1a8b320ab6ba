export { Computed, type ComputedArgument, type ComputedOptions, type ComputedSql } from './computed';
export { Expose, Filter, List, type ExposeOptions } from './decorators';
export { cql, orderByOf, whereOf } from './plugin';

// Programs import these public names from this package too.
export {
  memory,
  type MemoryOperator,
  type MemoryRelationOptions,
  type MemoryRows,
  type MemoryTable,
} from '@wormwood/memory';
export {
  adapterPlugin,
  columnFacts,
  declaredFields,
  parsePattern,
  type ColumnFacts,
  type ColumnOptions,
  type ComparisonName,
  type CqlOptions,
  type DeclaredField,
  type FilterOptions,
  type PatternPart,
  type PrimitiveOperands,
  type Primitives,
  type SearchOperator,
} from '@wormwood/planner';

// For Wormwood's other packages.
export { inputsOf } from './inputs/type-inputs';
