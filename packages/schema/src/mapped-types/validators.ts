import { definitionChain, roleOf, type Class, type Validator } from '@wormwood/core';
import { contributorsOf, membersOf } from '../builder/members';
import { incompleteValidators } from '../validation/incomplete-validators';
import type { Mapping } from './mapping';

type Fields = Record<string, unknown>;
type Issue = NonNullable<Awaited<ReturnType<Validator['~standard']['validate']>>['issues']>[number];

function propertyOf({ path: [first] = [] }: Issue): string | undefined {
  return first === undefined ? undefined : String(typeof first === 'object' ? first.key : first);
}

/** Runs the `validate` of each source on its own fields, and ignores what it says of those that are not there. */
export function mappedValidator(sources: readonly Class[], mapping: Mapping): Validator | undefined {
  const parts = sources.flatMap((source) => {
    const properties = membersOf(contributorsOf(source)).map(({ property }) => property);
    return definitionChain(source)
      .flatMap(({ target }) => roleOf(target, 'input')?.options.validate ?? [])
      .map((validator) => ({ validator, properties }));
  });
  if (parts.length === 0) return undefined;

  const validate = async (given: unknown): Promise<{ value: Fields } | { issues: Issue[] }> => {
    const value = { ...(given as Fields) };
    const isAbsent = (property: string | undefined): boolean =>
      property !== undefined &&
      (!mapping.keeps(property) || (mapping.isPartial === true && value[property] === undefined));
    const issues: Issue[] = [];
    for (const { validator, properties } of parts) {
      const present = properties.filter((property) => property in value && !isAbsent(property));
      const result = await validator['~standard'].validate(
        Object.fromEntries(present.map((property) => [property, value[property]])),
      );
      if (result.issues) issues.push(...result.issues.filter((issue) => !isAbsent(propertyOf(issue))));
      else
        for (const [property, output] of Object.entries(result.value ?? {}))
          if (!isAbsent(property)) value[property] = output;
    }
    return issues.length > 0 ? { issues } : { value };
  };

  const mapped: Validator = { '~standard': { version: 1, vendor: 'wormwood', validate } };
  const lacksFields = parts.some(
    ({ validator, properties }) => incompleteValidators.has(validator) || !properties.every(mapping.keeps),
  );
  if (mapping.isPartial || lacksFields) incompleteValidators.add(mapped);
  return mapped;
}
