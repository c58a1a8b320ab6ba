import {
  BuildError,
  definitionChain,
  FOREIGN_TYPES,
  otherDecoratorsOn,
  type BuildProblem,
  type Class,
  type OtherDecorators,
} from '@wormwood/core';
import { joinPlaces } from '../builder/shared-causes';
import type { SchemaBuild } from '../builder/schema-build';

interface Mistake {
  readonly target: Class;
  readonly library: string;
  readonly decorator: string;
  /** The schema cannot be built with it. Otherwise the application may have meant it. */
  readonly isFatal: boolean;
}

function ancestryOf(target: Class): Class[] {
  const base: unknown = Object.getPrototypeOf(target);
  return typeof base === 'function' && base.prototype ? [target, ...ancestryOf(base as Class)] : [target];
}

function othersInAncestry(target: Class): OtherDecorators[] {
  return ancestryOf(target).flatMap(otherDecoratorsOn);
}

function hasOurMembers(target: Class): boolean {
  return definitionChain(target).some(({ members }) =>
    [...members.values()].some(({ fields }) => fields.length),
  );
}

function mistakesIn(build: SchemaBuild, resolvers: readonly Class[]): Mistake[] {
  const ofClasses = build.refusedClasses.flatMap((target) =>
    otherDecoratorsOn(target).flatMap(({ library, ofClass: decorator }) =>
      decorator ? { target, library, decorator, isFatal: true } : [],
    ),
  );
  const ofFields = [...build.runtime.models.values(), ...build.inputModels].flatMap(({ target, fields }) => {
    if (!target) return [];
    const others = othersInAncestry(target);
    const library = others.find(({ hasFields }) => hasFields)?.library;
    const isFatal = fields.size === 0 && !hasOurMembers(target);
    // A class may be a type of both libraries, with fields for each.
    const isMeant = !isFatal && others.some(({ ofClass }) => ofClass);
    return library && !isMeant ? { target, library, decorator: '@Field', isFatal } : [];
  });
  // An import cycle leaves an entry undefined.
  const ofOperations = resolvers.filter(Boolean).flatMap((target) => {
    const others = othersInAncestry(target);
    const library = others.find(({ hasOperations }) => hasOperations)?.library;
    if (!library || others.some(({ ofClass }) => ofClass)) return [];
    return {
      target,
      library,
      decorator: '@Query, or a decorator like it,',
      isFatal: build.roots.query.fields.size === 0,
    };
  });
  return [...ofClasses, ...ofFields, ...ofOperations];
}

/** One problem for each wrong import, however many classes use it. */
function problemsOf(mistakes: readonly Mistake[]): BuildProblem[] {
  const imports = new Map(mistakes.map((each) => [`${each.decorator} ${each.library}`, each]));
  return [...imports.values()].map(({ library, decorator }) => ({
    at: joinPlaces(
      mistakes
        .filter((each) => each.library === library && each.decorator === decorator)
        .map(({ target }) => target.name),
    ),
    cause: `${decorator} is imported from ${library}, so Wormwood does not see it.`,
    remedy: "Import it from 'wormwood'.",
  }));
}

/**
 * Finds decorators of @nestjs/graphql or TypeGraphQL where ours were meant.
 *
 * @throws BuildError with those problems alone, since the others that were found mostly follow from them.
 */
export function checkOtherLibraries(build: SchemaBuild, resolvers: readonly Class[]): void {
  // Where Nest's schema is merged with ours, its decorators count, and the plugin that merges it checks them.
  const merged = build.runtime.service(FOREIGN_TYPES) && '@nestjs/graphql';
  const mistakes = mistakesIn(build, resolvers).filter(({ library }) => library !== merged);
  if (mistakes.some(({ isFatal }) => isFatal)) throw new BuildError(problemsOf(mistakes));
  for (const { at, cause, remedy } of problemsOf(mistakes))
    build.runtime.logger.warn(`${at}: ${cause} ${remedy}`);
}
