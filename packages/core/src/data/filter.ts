import type { Operator } from '../types/scalar-type';
import type { Column, Relation, Source } from './source';

/**
 * A condition on the rows of one source, in SQL's three-valued logic.
 * Authorization rules are already part of it, so an adapter needs to know nothing of them.
 */
export type Filter =
  | { readonly kind: 'constant'; readonly value: boolean | null }
  | { readonly kind: 'and'; readonly parts: readonly Filter[] }
  | { readonly kind: 'or'; readonly parts: readonly Filter[] }
  | { readonly kind: 'not'; readonly part: Filter }
  /** `part IS TRUE`: never unknown. */
  | { readonly kind: 'holds'; readonly part: Filter }
  /** `column IS NULL`: never unknown. */
  | { readonly kind: 'null'; readonly column: Column }
  | Comparison
  /** Some related row matches: never unknown. */
  | {
      readonly kind: 'exists';
      readonly relation: Relation;
      readonly filter: Filter;
      /** Soft-deleted rows count too, as they must where a rule denies by them. */
      readonly withDeleted?: boolean;
    }
  /** The row belongs to this source or to one derived from it. */
  | { readonly kind: 'instance'; readonly source: Source };

/** Unknown where the column is NULL. */
export interface Comparison {
  readonly kind: 'compare';
  readonly column: Column;
  /** The operator's name, such as `_eq`. */
  readonly name: string;
  /** From the adapter's `operators`, or from a custom scalar's table for this adapter. */
  readonly operator: Operator;
  readonly operand: unknown;
  /** The operator is a custom scalar's own. */
  readonly isOwn?: boolean;
}

export const TRUE: Filter = { kind: 'constant', value: true };
export const FALSE: Filter = { kind: 'constant', value: false };
export const UNKNOWN: Filter = { kind: 'constant', value: null };

function junction(kind: 'and' | 'or', given: readonly Filter[], neutral: Filter, decisive: Filter): Filter {
  const parts: Filter[] = [];
  for (const part of given) {
    if (part === decisive) return decisive;
    if (part.kind === kind) parts.push(...part.parts);
    else if (part !== neutral) parts.push(part);
  }
  return parts.length > 1 ? { kind, parts } : (parts[0] ?? neutral);
}

/** Builds filter nodes, folding constants away. */
export const filters = {
  and: (...parts: Filter[]): Filter => junction('and', parts, TRUE, FALSE),
  or: (...parts: Filter[]): Filter => junction('or', parts, FALSE, TRUE),
  not(part: Filter): Filter {
    if (part.kind === 'constant') return part.value === null ? UNKNOWN : part.value ? FALSE : TRUE;
    return part.kind === 'not' ? part.part : { kind: 'not', part };
  },
  holds(part: Filter): Filter {
    if (part.kind === 'constant') return part.value ? TRUE : FALSE;
    return part.kind === 'exists' || part.kind === 'null' || part.kind === 'holds'
      ? part
      : { kind: 'holds', part };
  },
  exists: (relation: Relation, filter: Filter): Filter =>
    filter === FALSE || filter === UNKNOWN ? FALSE : { kind: 'exists', relation, filter },
};
