import type { Execution, FieldModel, Filter, InputPath, ObjectModel, Relation } from '@wormwood/core';
import type { CqlOptions } from '../options';
import type { Policy } from '../rules/policy';
import type { FieldName } from '../rules/policy-parts';
import type { Hop, QueryField, QueryFields, StoredModel } from '../fields/query-fields';

/** The data as one caller may ask about it. */
export interface ParserContext {
  readonly execution: Execution;
  readonly options: CqlOptions;
  readonly fields: QueryFields;
  /** No model has no rules. */
  policy(model: ObjectModel | undefined): Policy;
  /** The type of the rows that a relation leads to. */
  typeBeyond(model: ObjectModel, relation: Relation): ObjectModel;
  /** Where the field has its value, for a filter, sort or aggregate. Refuses a field that the caller may not use. */
  maskOf(storedModel: StoredModel, field: QueryField): Filter;
  /** A field to filter, sort, aggregate or group by. A computed one becomes a copy, with the caller's own column. */
  bound(model: ObjectModel, field: FieldModel, args?: unknown, path?: InputPath): FieldModel;
  /** The rows whose function rules show the fields in `using`. All of them are read and judged first. */
  judgedRows(model: ObjectModel, using: readonly FieldName[]): Filter;
  /** The rows at the end of `hops` that exist for the caller, show the fields in `using`, and match `filter`. */
  related(hops: readonly Hop[], using: readonly FieldName[], filter?: Filter): Filter;
}
