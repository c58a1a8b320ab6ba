import {
  remember,
  responseKeys,
  accessDecisionOf,
  type Execution,
  type Place,
  type AccessDecision,
} from '@wormwood/core';
import { responsePathAsArray, type GraphQLResolveInfo } from 'graphql';
import { fieldPathOf } from './field-path';

// An entity carries its access decision. Any other object may be shared or frozen, and may appear in several places
// with different verdicts, so its access decision is kept by the response path of the field that returned it.

type Path = GraphQLResolveInfo['path'];

function decisionsUnder(path: Path | undefined, execution: Execution): Map<unknown, AccessDecision> {
  const byPath = execution.state(decisionsUnder, () => new Map<string, Map<unknown, AccessDecision>>());
  return remember(byPath, responsePathAsArray(path).join('.'), () => new Map());
}

export function recordDecision(object: unknown, decision: AccessDecision, info: GraphQLResolveInfo): void {
  decisionsUnder(info.path, decision.execution).set(object, decision);
}

/** The recorded access decision of the object whose field is being resolved. */
export function recordedDecision(
  parent: unknown,
  execution: Execution,
  info: GraphQLResolveInfo,
): AccessDecision | undefined {
  let path = info.path.prev;
  while (typeof path?.key === 'number') path = path.prev;
  return decisionsUnder(path, execution).get(parent);
}

export function placeOf(parent: unknown, execution: Execution, info: GraphQLResolveInfo): Place {
  const decision = accessDecisionOf(parent, execution) ?? recordedDecision(parent, execution, info);
  const { fieldName: field } = info;
  return {
    path: responseKeys(info),
    fieldPath: fieldPathOf(info),
    field,
    parentChain: decision?.parentChain,
  };
}
