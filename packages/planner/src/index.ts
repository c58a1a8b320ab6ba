export {
  columnFacts,
  declaredFields,
  type ColumnFacts,
  type ColumnOptions,
  type DeclaredField,
} from './adapters/declared-fields';
export type { FilterOptions } from './language/custom-filter';
export { parsePattern, type PatternPart } from './operators/pattern';
export type { ComparisonName, PrimitiveOperands, Primitives } from './operators/primitives';
export type { CqlOptions, SearchOperator } from './options';
export { adapterPlugin } from './plugin';

// For Wormwood's other packages.
export { compareText, orderingOf, wholeNumbers, type Normal, type Ordering } from './adapters/ordering';
export { plainValue } from './adapters/plain-value';
export { AS_GIVEN, HANDLE, RowHandle, shareHandle } from './adapters/row-handle';
export { CallerView } from './language/caller-view';
export { checkText } from './language/conditions';
export { FILTER } from './language/custom-filter';
export { COUNT, maskedValue, RELEVANCE, withTieBreak } from './language/order-parser';
export type { FieldName } from './language/policy-parts';
export { QueryFields, type QueryField, type StoredModel } from './language/query-fields';
export { addArguments, addPagingArguments, defineList, rowModelOf } from './lists';
export { aggregateValues } from './operators/aggregate-values';
export { withLessBacktracking } from './operators/backtracking';
export { caseVariants, foldCase } from './operators/case-folding';
export type { CatalogEntry, OperandKind } from './operators/catalog-entry';
export type { OperatorSet } from './operators/operator-set';
export { calendarSpan } from './operators/periods';
export { withEndAnchor } from './operators/regex';
export { scalarCatalog } from './operators/scalar-catalog';
export { keyOf, readAgain } from './plan/check-entities';
export { Engine, ENGINE, type Call } from './plan/engine';
export { expand } from './plan/expand';
export type {
  Batch,
  Fetch,
  FieldUse,
  RowPlan,
  RowPlanOptions,
  PlannedStatement,
  Planner,
  RowQuery,
  RowState,
  FieldPlanner,
} from './plan/plan';
export { readQueryOf } from './plan/read-query';
export { readAllRows, readRows } from './plan/read-rows';
export { loadGiven, resolveByPlan, scopeResolver } from './plan/resolvers';
export { countRows, type VisibleRow } from './plan/rows';
export {
  fieldsOfGivenOrder,
  listPlanner,
  objectPlanner,
  sizeArgument,
  totalOrder,
} from './plan/field-planners';
export { aggregateJudged, withoutHiddenPlaces } from './plan/totals';
export { engineOf, planner } from './plugin';
