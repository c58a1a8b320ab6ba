import {
  BigIntScalar,
  Decimal,
  Float,
  Int,
  isLeaf,
  isOffered,
  remember,
  TOTALS_SUFFIX,
  type AggregateFunction,
  type Build,
  type Column,
  type DataAdapter,
  type Expression,
  type FieldModel,
  type Measure,
  type NamedType,
  type ObjectModel,
  type ScalarType,
  type Source,
} from '@wormwood/core';
import { fieldOperators, storedOperators, type OperatorSet } from '../operators/operator-set';
import { needsArguments } from './computed-definition';
import type { QueryField, QueryFields, StoredModel } from './query-fields';

/** A total that is taken of one field. */
export type FieldTotal = AggregateFunction | 'distinctCount';

export const AGGREGATE_FUNCTIONS: readonly AggregateFunction[] = ['sum', 'avg', 'min', 'max'];
export const FIELD_TOTALS: readonly FieldTotal[] = [...AGGREGATE_FUNCTIONS, 'distinctCount'];

const NUMBERS = ['integer', 'float', 'decimal'];
const TIMES = ['instant', 'naive', 'date', 'time'];
const UNGROUPED = ['json', 'coordinates', 'naive'];

/** A total, apart from the rows that it is taken over. A count of rows has no column. */
export interface TotalShape {
  readonly kind: FieldTotal | 'count';
  readonly type: ScalarType;
  readonly column?: Column;
}

export const ROW_COUNT: TotalShape = { kind: 'count', type: Int };

export type RelationField = QueryField & { kind: 'relation' };

function familyOf(type: NamedType | undefined): string {
  return (type?.kind === 'scalar' && type.family) || '';
}

/** The type of an aggregate of values of a type, or undefined where they have no such aggregate. */
export function aggregateTypeOf(
  kind: AggregateFunction,
  type: NamedType | undefined,
): ScalarType | undefined {
  if (type?.kind !== 'scalar') return undefined;
  const family = familyOf(type);
  if (kind === 'min' || kind === 'max')
    return NUMBERS.includes(family) || TIMES.includes(family) ? type : undefined;
  // Only the author of a custom scalar knows whether its stored numbers add up to anything.
  if (!NUMBERS.includes(family) || type.base) return undefined;
  return kind === 'avg' || family === 'float' ? Float : family === 'integer' ? BigIntScalar : Decimal;
}

export function isGroupable(field: FieldModel): boolean {
  const { column, type } = field;
  return (
    Boolean(column && !column.unsortable) &&
    isOffered(field, 'group') &&
    isLeaf(type.named) &&
    !type.lists &&
    !UNGROUPED.includes(familyOf(type.named))
  );
}

/** The type of a field's total, or undefined where it offers none of that kind. */
export function fieldTotalType(
  kind: FieldTotal,
  field: FieldModel,
  model: ObjectModel,
): ScalarType | undefined {
  const isData = model.source ? field.column && !field.column.unsortable : !field.method;
  if (!isData || field.type.lists || !isOffered(field, 'aggregate')) return undefined;
  if (kind !== 'distinctCount') return aggregateTypeOf(kind, field.type.named);
  // A database may tell times apart that are shown alike.
  return isGroupable(field) && familyOf(field.type.named) !== 'instant' ? Int : undefined;
}

export function measureOf(kind: TotalShape['kind'], value: Expression | undefined): Measure {
  if (kind === 'count' || !value) return { kind: 'count' };
  return kind === 'distinctCount' ? { kind: 'count', distinct: value } : { kind, value };
}

/** Knows the totals that each type can be filtered and sorted by. Ask it only once the build has all its fields. */
export class TotalFields {
  /** The `groups` fields of connections, each with the type of its rows. */
  readonly groupings = new Map<FieldModel, ObjectModel>();
  readonly #relations = new Map<StoredModel, Map<string, RelationField>>();
  readonly #operators = new Map<DataAdapter, Map<Column | Source, Map<string, OperatorSet>>>();

  constructor(
    private readonly build: Build,
    private readonly fields: QueryFields,
  ) {}

  adapterOf(source: Source): DataAdapter {
    return this.build.adapterOf(source);
  }

  /** The to-many relations of a type, by the name of their totals. A field or `@Filter` of that name keeps it. */
  relations(storedModel: StoredModel): ReadonlyMap<string, RelationField> {
    return remember(this.#relations, storedModel, () => {
      const found = new Map<string, RelationField>();
      const own = this.fields.of(storedModel);
      if (!this.adapterOf(storedModel.source).totalColumn) return found;
      for (const [name, entry] of own) {
        const totals = name + TOTALS_SUFFIX;
        const isTaken = own.has(totals) || this.fields.customFilters(storedModel.model).has(totals);
        if (entry.kind === 'relation' && entry.hops[0]?.relation.many && !isTaken) found.set(totals, entry);
      }
      return found;
    });
  }

  /** A field's total, where rows or groups can be filtered and sorted by it. */
  shapeOf(model: ObjectModel, kind: FieldTotal, field: FieldModel): TotalShape | undefined {
    const { source } = this.fields.storedModelOf(model);
    if (needsArguments(field) || (kind === 'distinctCount' && !this.adapterOf(source).countsDistinct))
      return undefined;
    const type = fieldTotalType(kind, field, model);
    return type && { kind, type, column: field.column };
  }

  /** The operators with which `adapter` compares such a total. Give them the column of each use. */
  operators(adapter: DataAdapter, source: Source, shape: TotalShape): OperatorSet {
    const { kind, column } = shape;
    const byColumn = remember(
      this.#operators,
      adapter,
      () => new Map<Column | Source, Map<string, OperatorSet>>(),
    );
    const byKind = remember(byColumn, column ?? source, () => new Map<string, OperatorSet>());
    return remember(byKind, kind, () => storedOperators(adapter, sampleOf(adapter, source, shape)));
  }

  /** Those that clients are offered. A scalar's own operator is written for a column, and may not suit a total. */
  offered(adapter: DataAdapter, source: Source, shape: TotalShape): OperatorSet {
    const column = sampleOf(adapter, source, shape);
    const all = fieldOperators(
      adapter,
      column,
      { type: shape.type, list: false, options: {} },
      () => undefined,
    );
    const isBuiltIn = (name: string): boolean => !all.custom.has(name);
    const entries = [...all.entries].filter(([name, { needs }]) => [name, ...needs].every(isBuiltIn));
    return { ...all, entries: new Map(entries), custom: new Set() };
  }
}

/** A column that compares as the total does. */
function sampleOf(adapter: DataAdapter, source: Source, { kind, type, column }: TotalShape): Column {
  if (column && (kind === 'min' || kind === 'max')) return column;
  const measure = measureOf(kind, column && { kind: 'column', column });
  return adapter.totalColumn?.({ property: kind, type, source, measure }) as Column;
}
