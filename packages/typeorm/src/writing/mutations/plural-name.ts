import type { Runtime } from '@wormwood/core';
import pluralize from 'pluralize';
import { CRUD, type CrudOperation, type CrudOptions } from './decorator';
import type { Writable } from './writable';

const VERBS = ['create', 'update', 'delete'] as const;

function generates(options: Pick<CrudOptions, 'only'> | undefined, operation: CrudOperation): boolean {
  return options !== undefined && (options.only?.includes(operation) ?? true);
}

/** What follows the verb in a bulk mutation's name. It gives way to an entity that has that name, such as `Settings`. */
export function pluralName({ model, options }: Writable, { models }: Runtime): string {
  const plural = options?.plural ?? pluralize(model.name);
  const namesake = models.get(plural);
  const theirs = namesake && CRUD.all(namesake).find(({ target }) => target === namesake.target);
  const clashes = VERBS.some((verb) => generates(options, `${verb}Many`) && generates(theirs, verb));
  return plural === model.name || clashes ? `${model.name}List` : plural;
}
