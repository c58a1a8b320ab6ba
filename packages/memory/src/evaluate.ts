import {
  relationTotalOf,
  remember,
  type Column,
  type Comparison,
  type Computation,
  type Expression,
  type Filter,
  type Relation,
} from '@wormwood/core';
import { formulaOf } from './computed-column';
import { measurerOf } from './measures';
import type { PreparedOperator, Test } from './operators';

/** True, false, or null for unknown. */
export type Predicate = (row: object) => boolean | null;

/** A value of a row, which has a place in its group. Null where there is none. */
export type Evaluator = (row: object, position: number) => unknown;

/** What evaluation needs beside the row itself. */
export interface EvaluationContext {
  /** Called once for each use of a relation, before any row is evaluated. */
  follow(relation: Relation): (row: object) => readonly object[];
  /** Called for each comparison, and may throw to end the work. */
  tick(): void;
}

/** Each distinct argument is worked out once, so that nested relations cost the sum of their rows, not the product. */
function once<Key extends object, Value>(work: (key: Key) => Value): (key: Key) => Value {
  const known = new Map<Key, Value>();
  return (key) => remember(known, key, () => work(key));
}

function overRelated<Value>(
  { relation, filter }: { relation: Relation; filter: Filter },
  around: EvaluationContext,
  summarize: (rows: readonly object[], matches: (row: object) => boolean) => Value,
): (row: object) => Value {
  const related = around.follow(relation);
  const predicate = predicateOf(filter, around);
  const matches = once((row: object) => predicate(row) === true);
  const summary = once((rows: readonly object[]) => summarize(rows, matches));
  return (row) => summary(related(row));
}

function computedReader(computation: Computation, around: EvaluationContext): (row: object) => unknown {
  const isShown = predicateOf(computation.mask, around);
  const inputs = computation.inputs.map((input) => evaluatorOf(input, around));
  const formula = formulaOf(computation);
  return (row) => {
    around.tick();
    return isShown(row) ? formula(inputs.map((input) => input(row, 0))) : null;
  };
}

/** Reads a column of a row, or works out the value that it stands for. Null where there is no value. */
export function readerOf(column: Column, around: EvaluationContext): (row: object) => unknown {
  if (column.computation) return computedReader(column.computation, around);
  const total = relationTotalOf(column);
  if (!total) return (row) => column.read(row) ?? null;
  const measure = measurerOf(total.measure, (value) => evaluatorOf(value, around));
  return overRelated(total, around, (rows, matches) => measure(rows.filter(matches)));
}

function comparison({ column, name, operator, operand }: Comparison, around: EvaluationContext): Predicate {
  const own = operator as PreparedOperator;
  const test: Test =
    own.prepare?.(operand as never) ??
    ((value): boolean | null => own.condition(value, operand as never, undefined as never));
  const whenNull =
    name === '_path' && (operand as { comparison: string }).comparison === '_is_null' ? true : null;
  const read = readerOf(column, around);
  return (row) => {
    around.tick();
    const value = read(row);
    if (value === null) return whenNull;
    if (column.list && !Array.isArray(value)) return null;
    const answer = test(value as never);
    if (answer === null || typeof answer === 'boolean') return answer;
    throw new TypeError(`The operator ${name} must return true, false or null`);
  };
}

/** Compiles a filter over plain objects, in SQL's three-valued logic. */
export function predicateOf(filter: Filter, around: EvaluationContext): Predicate {
  switch (filter.kind) {
    case 'constant':
      return () => filter.value;
    case 'and':
    case 'or': {
      const parts = filter.parts.map((part) => predicateOf(part, around));
      const decisive = filter.kind === 'or';
      return (row) => {
        let result: boolean | null = !decisive;
        for (const part of parts) {
          const answer = part(row);
          if (answer === decisive) return decisive;
          if (answer === null) result = null;
        }
        return result;
      };
    }
    case 'not': {
      const part = predicateOf(filter.part, around);
      return (row) => {
        const answer = part(row);
        return answer === null ? null : !answer;
      };
    }
    case 'holds': {
      const part = predicateOf(filter.part, around);
      return (row) => part(row) === true;
    }
    case 'null': {
      const read = readerOf(filter.column, around);
      return (row) => read(row) === null;
    }
    case 'compare':
      return comparison(filter, around);
    case 'exists':
      return overRelated(filter, around, (rows, matches) => rows.some(matches));
    case 'instance':
      return (row) => row instanceof filter.source.target;
  }
}

export function evaluatorOf(expression: Expression, around: EvaluationContext): Evaluator {
  switch (expression.kind) {
    case 'column':
      return readerOf(expression.column, around);
    case 'masked': {
      const shown = predicateOf(expression.mask, around);
      const value = evaluatorOf(expression.value, around);
      return (row, position) => (shown(row) ? value(row, position) : null);
    }
    case 'related': {
      const value = evaluatorOf(expression.value, around);
      return overRelated(expression, around, (rows, matches) => {
        const found = rows.find(matches);
        return found ? value(found, 0) : null;
      });
    }
    case 'count':
      return overRelated(expression, around, (rows, matches) => rows.filter(matches).length);
    case 'position':
      return (_, position) => position;
    case 'relevance':
      throw new TypeError('Rows in memory have no relevance');
  }
}
