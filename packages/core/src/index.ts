// Each name is listed, because `export *` compiles to one shared getter that V8 cannot optimize.
export {
  fieldModel,
  isLeaf,
  isObjectModel,
  objectModel,
  visibilityOf,
  visibleWhen,
  type ReturnedEntity,
  type FieldModel,
  type InputModel,
  type InputValueModel,
  type MethodCall,
  type MethodParameter,
  type MethodSignature,
  type NamedType,
  type ObjectModel,
  type RawInputType,
  type Resolve,
  type TypeRef,
  type UnionModel,
} from './schema-model';
export type { Build, DeferredType, OperationCheck, Plugin, PluginHooks } from './plugin';
export type { DataAdapter } from './data/adapter';
export type { Explainable, LoadSample, QueryAnalyzer, QueryFeatures, QueryPlan } from './data/analysis';
export type { Change, ChangeFeed, ChangeKind, ChangeListener, WatchOptions } from './data/changes';
export type { Computation, Formula, FormulaColumn, FormulaKind } from './data/computation';
export { FALSE, filters, TRUE, UNKNOWN, type Comparison, type Filter } from './data/filter';
export type { GroupKey, GroupOrderKey, GroupPage, GroupQuery, GroupRow } from './data/grouping';
export {
  columnOf,
  groupCount,
  narrowScope,
  type AggregateFunction,
  type AggregateQuery,
  type Bound,
  type Expression,
  type Join,
  type Measure,
  type OrderKey,
  type PageJoin,
  type ReadQuery,
  type Row,
  type Scope,
  type SortToken,
  type Tuple,
} from './data/query';
export type { Sessions } from './data/sessions';
export { locationOf, sessionKeyOf, SESSIONS, sessionsMayDiffer } from './runtime/session-keys';
export type { Column, LeafType, Relation, Source } from './data/source';
export {
  relationTotalOf,
  totalledRelation,
  TOTALS_SUFFIX,
  type RelationTotal,
  type Total,
} from './data/total';
export type { OrderBy, OrderDirection, PeriodUnit, Where } from './data/where';
export {
  Authorize,
  AUTHORIZE,
  Visible,
  VISIBLE,
  type AuthorizationInfo,
  type AuthorizeDefinition,
  type AuthorizeFunction,
  type AuthorizeOptions,
  type DeclarativeRules,
  type Policy,
  type Rule,
  type Verdict,
  type VisibilityRule,
  type WriteAction,
} from './decorators/authorize';
export { Implements, InputType, InterfaceType, ObjectType, Resolver } from './decorators/classes';
export { Field, Loader, LOADER, Mutation, Query, typeAndOptions } from './decorators/fields';
export { Arg, Args, Ctx, Info, Parent } from './decorators/parameters';
export { suppliedParameter } from './runtime/supplied-parameter';
export { Use, USE, type Middleware, type MiddlewareFunction, type Resolution } from './decorators/use';
export {
  atInputPath,
  badInput,
  BuildError,
  isGraphQLError,
  maskError,
  WormwoodError,
  type BuildProblem,
  type ErrorCode,
  type InputPath,
  type Logger,
} from './errors';
export {
  allOf,
  andThen,
  groupBy,
  isObject,
  isPlainObject,
  isPromise,
  isRecord,
  remember,
  type Class,
  type MaybePromise,
  type PropertyOf,
} from './language';
export {
  defaultLimits,
  limitExceeded,
  limitsFrom,
  type BudgetLimit,
  type GivenLimits,
  type Limits,
} from './limits';
export { Annotation, type ClassOrMemberDecorator, type MemberDecorator } from './metadata/annotation';
export type {
  AnnotationEntry,
  AnnotationKey,
  ArgumentOptions,
  ClassDefinition,
  ClassRole,
  FieldDefinition,
  FieldOptions,
  InputTypeOptions,
  InterfaceTypeOptions,
  MemberDefinition,
  ObjectTypeOptions,
  OperationKind,
  ParameterDefinition,
  UnauthorizedBehavior,
  Validator,
} from './metadata/definitions';
export { otherDecoratorsOn, warnOfMissingResolvers, type OtherDecorators } from './metadata/other-libraries';
export { checkSchemaOption, isOfOtherGraphql, ONE_GRAPHQL } from './graphql-copies';
export { definitionChain, definitionOf, editClass, roleOf, unwrapClass } from './metadata/storage';
export { lowerFirst, pascalCase, upperFirst } from './naming';
export {
  allows,
  allowsValue,
  askVisibility,
  isVisible,
  type Access,
  type Conditions,
  type ParentChain,
  type Place,
  type TypeRules,
} from './rules/access';
export { elementsOf, hiddenElements, membersOf, rulesOn, type Element } from './rules/hidden-elements';
export { GENERATED_NAMES } from './plugin';
export { argumentValues } from './execution/arguments';
export { asyncContextKey, CurrentCall } from './runtime/async-context';
export { batchKey, keyText } from './execution/batch-key';
export { Budget, budgetExceeded } from './execution/budget';
export { yieldIfBusy } from './execution/event-loop';
export { EventRoot, Execution, executionKey, HostRoot } from './execution/execution';
export type {
  CheckedOperation,
  ClientRequest,
  Host,
  OperationRequest,
  ResultStream,
  StreamConnection,
  StreamServer,
  Transport,
} from './execution/host';
export {
  guardMarks,
  guardsNothing,
  isOffered,
  PROTECTION,
  waivesGuards,
  type GuardAnswer,
  type GuardedField,
  type Protection,
  type ProtectedClass,
  runsLast,
} from './runtime/protection';
export { NEST_HOST } from './runtime/nest-host';
export {
  classTransformerStorage,
  TransformDirection,
  type TransformRecord,
} from './metadata/class-transformer';
export { collectFields, isIncluded, type Selected } from './execution/selection';
export { ATOMIC_WRITES, isAtomic, type AtomicStep, type AtomicWrites } from './runtime/atomic-writes';
export { FOREIGN_TYPES, type ForeignTypes } from './runtime/foreign-types';
export { SOCKET_HOST, type OpenedSocket, type SocketHost, type SocketSession } from './runtime/socket-host';
export { responseKeys } from './execution/response-keys';
export { fieldsCounted, MAX_BYTES_PER_CHARACTER, withinResponseLimit } from './execution/response-size';
export { roughSizeOf, sizeOf } from './execution/value-size';
export { runsByContext, runtimeOf, ServiceKey, TRACER, type Runtime } from './runtime/runtime';
export { fastResolvers, type FastResolver } from './execution/fast-resolver';
export { attachAccessDecision, accessDecisionOf, type AccessDecision } from './rules/access-decision';
export { tenantText } from './execution/tenant';
export type { TracedStatement, Tracer } from './execution/tracer';
export { BooleanScalar, Float, ID, Int, scalarOfGlobal, StringScalar } from './scalars/built-in';
export { Bytes, bytesAsText, bytesOfText } from './scalars/bytes';
export { decimalAtScale, fitsDouble, plainDecimal } from './scalars/decimal-text';
export { exactIsoText, finerDigitsOf, isExactTime, keepFinerDigits } from './scalars/exact-times';
export { BigIntScalar, Decimal } from './scalars/numbers';
export { Coordinates, JSONScalar, markRounded } from './scalars/structured';
export { CalendarDate, DateTime, isDate, NaiveDateTime, Time } from './scalars/times';
export { graphqlScalarType, scalarType } from './scalars/custom-scalar';
export { enumType, type EnumOptions, type EnumType, type EnumValueOptions } from './types/enum-type';
export type {
  AdapterOperators,
  Operator,
  OperatorTable,
  ScalarFamily,
  ScalarOptions,
  ScalarType,
} from './types/scalar-type';
export type { DefinedType, TypeLike, TypeThunk } from './types/type-like';
export { unionType, type TypeResolver, type UnionOptions, type UnionType } from './types/union-type';
