import type { BuildProblem, Column, Computation, Coordinates, Formula, FormulaColumn } from '@wormwood/core';
import { foldCase, plainValue } from '@wormwood/planner';
import { metresBetween } from './operators';

const WORD = /[\p{L}\p{M}\p{N}_]+/gu;

function wordsOf(text: unknown): string[] {
  return foldCase(String(text ?? '')).match(WORD) ?? [];
}

/** Works out a computed field from the values of its inputs. */
export function formulaOf({ kind, args }: Computation): (inputs: readonly unknown[]) => unknown {
  if (kind === 'total') return ([total]) => total;
  if (kind === 'rank') {
    const wanted = new Set(wordsOf(args.query));
    return (texts) => texts.flatMap(wordsOf).filter((word) => wanted.has(word)).length;
  }
  return (inputs) => {
    if (inputs.includes(null)) return null;
    const [first, second] = inputs;
    const place = second === undefined ? (first as Coordinates) : { lat: Number(first), lng: Number(second) };
    return metresBetween(args.from as Coordinates, place);
  };
}

export function formulaColumnOf(formula: Formula): FormulaColumn | Pick<BuildProblem, 'cause' | 'remedy'> {
  const { kind, property, type, inputs } = formula;
  if (kind === 'sql') {
    const remedy =
      'Write a getter with @Field, or use `count`, `sum`, `avg`, `min`, `max`, `distance` or `rank`.';
    return { cause: 'memory() runs no SQL.', remedy };
  }
  const column: Column = {
    property,
    type,
    scale: kind === 'total' ? inputs[0]?.column.scale : undefined,
    list: false,
    nullable: true,
    unique: false,
    internal: true,
    read: () => undefined,
    write: () => undefined,
    accept: (value) => plainValue(value, type),
  };
  return { ...column, forUse: (computation) => ({ ...column, property: computation.property, computation }) };
}
