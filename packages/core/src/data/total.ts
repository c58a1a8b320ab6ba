import type { ScalarType } from '../types/scalar-type';
import type { Filter } from './filter';
import type { Measure } from './query';
import type { Column, Relation, Source } from './source';

/** What follows a relation's name in the filter and order of its totals. */
export const TOTALS_SUFFIX = 'Aggregate';

/** One measure of some rows, as a value of its own. Without a relation, the rows are those of a group. */
export interface Total {
  /** Its column's `property`. Cursors are bound to it, so it tells totals apart and says nothing of rules. */
  readonly property: string;
  /** The scalar of the result. */
  readonly type: ScalarType;
  /** Whose rows are measured. */
  readonly source: Source;
  readonly measure: Measure;
}

/** A total of the rows that a to-many relation leads to and that match `filter`. */
export interface RelationTotal extends Total {
  readonly relation: Relation;
  readonly filter: Filter;
  /** Soft-deleted rows count too, as they must where a rule denies by them. */
  readonly withDeleted?: boolean;
}

/** The total of related rows that a column stands for, if it stands for one. */
export function relationTotalOf({ total }: Column): RelationTotal | undefined {
  return total && 'relation' in total ? (total as RelationTotal) : undefined;
}

/** The to-many relation whose totals a name stands for. A property of that very name keeps it. */
export function totalledRelation({ columns, relations, embeds }: Source, name: string): Relation | undefined {
  if (!name.endsWith(TOTALS_SUFFIX) || columns.has(name) || relations.has(name) || embeds?.has(name))
    return undefined;
  const relation = relations.get(name.slice(0, -TOTALS_SUFFIX.length));
  return relation?.many ? relation : undefined;
}
