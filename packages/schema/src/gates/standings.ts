import {
  remember,
  responseKeys,
  standingOf,
  type Execution,
  type Place,
  type Standing,
} from '@wormwood/core';
import { responsePathAsArray, type GraphQLResolveInfo } from 'graphql';
import { fieldPathOf } from './field-path';

// An entity carries its standing. Any other object may be shared or frozen, and may appear in several places
// with different verdicts, so its standing is kept by the response path of the field that returned it.

type Path = GraphQLResolveInfo['path'];

function standingsUnder(path: Path | undefined, execution: Execution): Map<unknown, Standing> {
  const byPath = execution.state(standingsUnder, () => new Map<string, Map<unknown, Standing>>());
  return remember(byPath, responsePathAsArray(path).join('.'), () => new Map());
}

export function recordStanding(object: unknown, standing: Standing, info: GraphQLResolveInfo): void {
  standingsUnder(info.path, standing.execution).set(object, standing);
}

/** The recorded standing of the object whose field is being resolved. */
export function recordedStanding(
  parent: unknown,
  execution: Execution,
  info: GraphQLResolveInfo,
): Standing | undefined {
  let path = info.path.prev;
  while (typeof path?.key === 'number') path = path.prev;
  return standingsUnder(path, execution).get(parent);
}

export function placeOf(parent: unknown, execution: Execution, info: GraphQLResolveInfo): Place {
  const standing = standingOf(parent, execution) ?? recordedStanding(parent, execution, info);
  const { fieldName: field } = info;
  return { path: responseKeys(info), fieldPath: fieldPathOf(info), field, lineage: standing?.lineage };
}
