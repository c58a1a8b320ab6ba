import type { BuildProblem } from '@wormwood/core';

const MOST_PLACES = 3;

export function joinPlaces(places: readonly string[]): string {
  const distinct = [...new Set(places)];
  const more = distinct.length - MOST_PLACES;
  return distinct.slice(0, MOST_PLACES).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

/** Makes one problem of those that `causeOf` gives the same cause. */
export function foldProblems(
  problems: readonly BuildProblem[],
  causeOf: ReadonlyMap<BuildProblem, unknown>,
): BuildProblem[] {
  return problems.flatMap((problem) => {
    if (!causeOf.has(problem)) return problem;
    const alike = problems.filter((other) => causeOf.get(other) === causeOf.get(problem));
    return problem === alike[0] ? { ...problem, at: joinPlaces(alike.map(({ at }) => at)) } : [];
  });
}
