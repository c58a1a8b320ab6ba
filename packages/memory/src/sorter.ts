import { badInput, columnOf, type Bound, type OrderKey } from '@wormwood/core';
import { HANDLE, orderingOf, wholeNumbers, type Normal, type Ordering } from '@wormwood/planner';
import { evaluatorOf, type Evaluator, type EvaluationContext } from './evaluate';

export type Tokens = readonly (Normal | null)[];

/** Compares rows, and the places that cursors mark, in one order. */
export class Sorter {
  readonly #keys: (Omit<OrderKey, 'value'> & { evaluate: Evaluator; ordering: Ordering })[];

  constructor(order: readonly OrderKey[], around: EvaluationContext) {
    this.#keys = order.map(({ value, descending, nullsFirst }) => {
      const column = columnOf(value);
      const evaluate = evaluatorOf(column === HANDLE ? { kind: 'position' } : value, around);
      const ordering = column && column !== HANDLE ? orderingOf(column.type) : wholeNumbers;
      return { descending, nullsFirst, evaluate, ordering };
    });
  }

  tokensOf(row: object, position: number): Tokens {
    return this.#keys.map(({ evaluate, ordering }) => {
      const value = evaluate(row, position);
      return value === null ? null : ordering.normal(value);
    });
  }

  compare(left: Tokens, right: Tokens): number {
    let index = 0;
    for (const { descending, nullsFirst, ordering } of this.#keys) {
      const a = left[index] ?? null;
      const b = right[index++] ?? null;
      if (a === b) continue;
      if (a === null || b === null) return (a === null) === nullsFirst ? -1 : 1;
      const order = ordering.compare(a, b);
      if (order !== 0) return descending ? -order : order;
    }
    return 0;
  }

  /** Whether a row lies on one side of a cursor. */
  beyond(bound: Bound | undefined, side: 'after' | 'before'): (tokens: Tokens) => boolean {
    if (!bound) return () => true;
    const fits = this.#keys.every(({ ordering }, index) => {
      const token = bound.tokens[index];
      return token === null || ordering.isNormal(token);
    });
    if (!fits) throw badInput('The cursor is not valid');
    return (tokens) => {
      const order = this.compare(tokens, bound.tokens as Tokens);
      return order === 0 ? bound.inclusive : order > 0 === (side === 'after');
    };
  }
}
