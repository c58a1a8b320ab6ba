import { TRUE } from '@wormwood/core';
import type { ComputedColumn } from '../mapping/computed-column';
import { InputReference } from '../mapping/formula-values';
import { raw, Sql } from '../sql/fragment';
import type { Compiler } from './compiler';

/** A computed field of the row at `alias`. */
export function computedSql(compiler: Compiler, column: ComputedColumn, alias: string): string {
  const { inputs, mask, mayBeProbed } = column.computation;
  const written = inputs.map((input) =>
    raw(compiler.expression(input, { alias }, ({ codec }, ref) => codec.measured?.(ref) ?? ref)),
  );
  const filled = (part: unknown): unknown => {
    if (part instanceof InputReference) return written[part.index];
    return part instanceof Sql ? new Sql(part.strings, part.values.map(filled)) : part;
  };
  const value = compiler.writer.write(filled(column.expression));
  const conditions = mayBeProbed ? compiler.entityConditions(column.source, alias) : [];
  if (mask !== TRUE) conditions.push(compiler.condition(mask, alias));
  return conditions.length > 0 ? `CASE WHEN ${conditions.join(' AND ')} THEN ${value} END` : value;
}
