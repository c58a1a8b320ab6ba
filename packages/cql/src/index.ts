export { Expose, Filter, List, type ExposeOptions, type FilterOptions } from './decorators';
export type { MemoryOperator } from './memory/operators';
export type { MemoryRelationOptions, MemoryRows, MemoryTable } from './memory/options';
export { memory } from './memory/plugin';
export type { CqlOptions, SearchOperator } from './options';
export { cql, orderByOf, whereOf } from './plugins';

// For data adapters.
export {
  columnFacts,
  declaredFields,
  type ColumnFacts,
  type ColumnOptions,
  type DeclaredField,
} from './memory/declared-fields';
export { orderingOf } from './memory/ordering';
export { plainValue } from './memory/plain-value';
export { aggregateValues } from './operators/aggregate-values';
export { caseVariants, foldCase } from './operators/case-folding';
export { escapePattern, parsePattern, type PatternPart } from './operators/pattern';
export type { ComparisonName, PrimitiveOperands, Primitives } from './operators/primitives';
export { withLessBacktracking } from './operators/backtracking';
export { portableRegex, withEndAnchor } from './operators/regex';
export { adapterPlugin } from './plugins';

// For Wormwood's own plugins.
export type { CallerView } from './language/caller-view';
export { checkText } from './language/conditions';
export { maskedValue, withTieBreak } from './language/order-parser';
export type { Hop, KeyField, QueryField } from './language/query-fields';
export { addArguments, rowModelOf } from './lists';
export { serveInHand } from './memory/in-hand';
export { keyOf, readAgain } from './plan/check-entities';
export { ENGINE, type Call, type Engine } from './plan/engine';
export { expand } from './plan/expand';
export type * from './plan/plan';
export { loadGiven, resolveByPlan } from './plan/resolvers';
export { readQueryOf } from './plan/read-query';
export { readAllRows, readRows } from './plan/read-rows';
export { countRows, type SeenRow } from './plan/rows';
export { fieldsOfGivenOrder, objectShape, sizeArgument, totalOrder } from './plan/shapes';
export { aggregateJudged, withoutHiddenPlaces } from './plan/totals';
export { engineOf, planner } from './plugins';
export { calendarSpan } from './operators/periods';
export type { Named } from './language/policy-parts';
