import {
  AUTHORIZE,
  definitionChain,
  roleOf,
  USE,
  type Class,
  type ClassDefinition,
  type InputModel,
  type ObjectModel,
  type Source,
} from '@wormwood/core';
import { contributorsOf } from '../builder/members';
import type { SchemaBuild } from '../builder/schema-build';
import { checkNestDecorators } from './nest-decorators';

const isType = (target: Class): boolean => Boolean(roleOf(target, 'object') ?? roleOf(target, 'interface'));

/** The classes whose data a type can read, whether they are in the schema or not. */
function storedClasses(models: readonly ObjectModel[]): Class[] {
  const sources = new Set<Source>(models.flatMap(({ source }) => source ?? []));
  for (const { relations } of sources) for (const { target } of relations.values()) sources.add(target);
  return [...sources].flatMap(({ target, subtypes = [], embeds }) => [
    target,
    ...subtypes,
    ...(embeds?.values() ?? []),
  ]);
}

function checkRulesOnMembers(build: SchemaBuild, { target, members }: ClassDefinition): void {
  for (const member of members.values()) {
    // A member that is no field has been reported as such.
    const at = `${target.name}.${member.property}`;
    if (!AUTHORIZE.of(member) || build.problems.some((problem) => problem.at === at)) continue;
    const remedy = roleOf(target, 'resolver')
      ? 'Put it on the type that it returns, or guard it with @Use.'
      : `Write @Authorize({ fields: { ${member.property}: … } }) on the class.`;
    build.report({ at, cause: '@Authorize has no meaning on a member.', remedy });
  }
}

function checkInput(build: SchemaBuild, { target }: InputModel): void {
  const definitions = target && !isType(target) ? definitionChain(target) : [];
  for (const definition of definitions) {
    const owner = definition.target;
    // A base class may be shared with an object type, whose fields it guards.
    if (isType(owner) || (owner !== target && !roleOf(owner, 'input'))) continue;
    const members = owner === target ? [] : [...definition.members.values()];
    if (![definition, ...members].some((holder) => USE.of(holder))) continue;
    const remedy = 'Guard it with @Authorize on the class, or put @Use on the operation.';
    build.report({ at: owner.name, cause: '@Use does not run on an input type.', remedy });
  }
}

/** Refuses a guard that is written where nothing would ask it. */
export function checkMisplacedGuards(build: SchemaBuild): void {
  const models = [...build.runtime.models.values(), ...Object.values(build.roots)];
  const hosts = models.flatMap(({ fields }) =>
    [...fields.values()].flatMap((field) => field.declaredBy ?? []),
  );
  const typed = [...models, ...build.inputModels].flatMap(({ target }) => target ?? []);
  const classes = new Set([...typed, ...hosts, ...storedClasses(models)]);
  for (const definition of new Set([...classes].flatMap(contributorsOf)))
    checkRulesOnMembers(build, definition);
  for (const model of build.inputModels) checkInput(build, model);
  checkNestDecorators(build);
}
