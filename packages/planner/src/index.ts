export {
  columnFacts,
  declaredFields,
  type ColumnFacts,
  type ColumnOptions,
  type DeclaredField,
} from './adapter-support/declared-fields';
export type { FilterOptions } from './fields/custom-filter';
export { parsePattern, type PatternPart } from './operators/pattern';
export type { ComparisonName, PrimitiveOperands, Primitives } from './operators/primitives';
export type { CqlOptions, SearchOperator } from './options';
export { adapterPlugin } from './plugin';

// For Wormwood's other packages.
export {
  compareText,
  orderingOf,
  wholeNumbers,
  type Normal,
  type Ordering,
} from './adapter-support/ordering';
export { plainValue } from './adapter-support/plain-value';
export { AS_GIVEN, HANDLE, RowHandle, shareHandle } from './adapter-support/row-handle';
export { CallerView } from './caller-view';
export { checkText } from './filters/conditions';
export {
  ARGUMENTS,
  COMPUTED,
  DIRECTION,
  needsArguments,
  type ComputedDefinition,
} from './fields/computed-definition';
export { ownPathsOf } from './fields/computed-fields';
export { FILTER } from './fields/custom-filter';
export { COUNT, maskedValue, RELEVANCE, withTieBreak } from './filters/order-parser';
export type { FieldName } from './rules/policy-parts';
export { QueryFields, type QueryField, type StoredModel } from './fields/query-fields';
export {
  AGGREGATE_FUNCTIONS,
  FIELD_TOTALS,
  fieldTotalType,
  isGroupable,
  measureOf,
  ROW_COUNT,
  type FieldTotal,
  type TotalShape,
} from './fields/total-fields';
export { GROUP_KEY, HAVING, parseGroupOrder, parseHaving, type GroupTotal } from './filters/group-parser';
export { addArguments, addPagingArguments, defineList, rowModelOf } from './engine/lists';
export { aggregateValues } from './operators/aggregate-values';
export { withLessBacktracking } from './operators/backtracking';
export { caseVariants, foldCase } from './operators/case-folding';
export type { CatalogEntry, OperandKind } from './operators/catalog-entry';
export type { OperatorSet } from './operators/operator-set';
export { calendarSpan } from './operators/periods';
export { withEndAnchor } from './operators/regex';
export { scalarCatalog } from './operators/scalar-catalog';
export { keyOf, readAgain } from './resolver-results/check-entities';
export { Engine, ENGINE, type Call } from './engine/engine';
export { valueAt } from './fields/property-paths';
export { copyOf } from './reading/copy';
export { expand } from './reading/expand';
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
} from './plan';
export { readQueryOf } from './reading/read-query';
export { readAllRows, readRows } from './reading/read-rows';
export { loadGiven, resolveByPlan, scopeResolver } from './engine/resolvers';
export { countRows, type VisibleRow } from './reading/row-checks';
export {
  fieldsOfGivenOrder,
  listPlanner,
  objectPlanner,
  sizeArgument,
  totalOrder,
} from './planning/field-planners';
export { aggregateJudged, withoutHiddenPlaces } from './reading/totals';
export { requireCountable } from './rules/search-checks';
export { hasWriteRule, showsEmbedded, writableAt, writableRows } from './rules/write-rules';
export { engineOf, planner } from './plugin';
