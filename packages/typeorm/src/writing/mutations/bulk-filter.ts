import { badInput, isRecord, TRUE, type Filter, type InputPath, type ObjectModel } from '@wormwood/core';
import type { CallerView, FieldName } from '@wormwood/planner';
import {
  Kind,
  valueFromASTUntyped,
  versionInfo,
  visit,
  type GraphQLResolveInfo,
  type ValueNode,
} from 'graphql';

export interface BulkFilter {
  readonly filter: Filter;
  /** The fields that it uses, which a function rule must show for a row to match. */
  readonly showing: readonly FieldName[];
}

export function whereName({ options }: Pick<CallerView, 'options'>): string {
  return options.argumentNames?.where ?? 'where';
}

// In a read, a missing value drops its condition. Here that would widen the write.

function refuseOmittedVariables({ fieldNodes, variableValues }: GraphQLResolveInfo, path: InputPath): void {
  const given = (versionInfo.major >= 17 ? variableValues.coerced : variableValues) as Record<
    string,
    unknown
  >;
  const input = fieldNodes[0]?.arguments?.find(({ name }) => name.value === 'input')?.value;
  const where: ValueNode | undefined =
    input?.kind === Kind.OBJECT
      ? input.fields.find(({ name }) => name.value === path.at(-1))?.value
      : undefined;
  if (!where) return;
  visit(where, {
    Variable(node) {
      if (valueFromASTUntyped(node, given) === undefined)
        throw badInput(`The variable $${node.name.value} is missing`, path);
    },
  });
}

function refuseEmptyParts(value: unknown, path: InputPath): void {
  if (!isRecord(value)) return;
  if (Object.keys(value).length === 0) throw badInput('A filter of a write may not be empty', path);
  for (const [name, part] of Object.entries(value)) {
    // The totals of a relation say nothing with only a `where`.
    if (name.endsWith('Aggregate') && isRecord(part) && Object.keys(part).join() === 'where')
      throw badInput('It needs a condition on count, sum, avg, min or max', [...path, name]);
    const isLogic = name === '_and' || name === '_or';
    if (isLogic && Array.isArray(part)) {
      if (part.length === 0) refuseEmptyParts({}, [...path, name]);
      for (const [index, item] of part.entries()) refuseEmptyParts(item, [...path, name, index]);
    } else if (name === '_not' || !name.startsWith('_')) {
      refuseEmptyParts(part, [...path, name]);
    }
  }
}

/** The filter of a bulk write, which must say something about every part that it has. */
export function bulkFilter(
  view: CallerView,
  model: ObjectModel,
  where: unknown,
  info: GraphQLResolveInfo,
): BulkFilter {
  const path = ['input', whereName(view)];
  refuseOmittedVariables(info, path);
  refuseEmptyParts(where, path);
  const showing: FieldName[] = [];
  const filter = view.filter(model, where, path, showing);
  if (filter === TRUE) throw badInput('A filter of a write may not match every row', path);
  return { filter, showing };
}
