import {
  allows,
  accessDecisionOf,
  WormwoodError,
  type FieldModel,
  type ObjectModel,
  type Resolve,
  type Runtime,
} from '@wormwood/core';
import {
  DirectiveLocation,
  getDirectiveValues,
  GraphQLDirective,
  GraphQLEnumType,
  GraphQLNonNull,
  type GraphQLResolveInfo,
} from 'graphql';
import { canHideField } from './hideable';
import { recordedDecision } from './recorded-decisions';

const behavior = new GraphQLEnumType({
  name: 'UnauthorizedBehavior',
  values: {
    ERROR: { value: 'error', description: 'Null, with a FORBIDDEN error.' },
    NULL: { value: 'null', description: 'Null, with no error.' },
  },
});

export const onUnauthorizedDirective = new GraphQLDirective({
  name: 'onUnauthorized',
  description: 'Chooses what this field gives when the caller may not see it.',
  locations: [DirectiveLocation.FIELD],
  args: { behavior: { type: new GraphQLNonNull(behavior) } },
});

function clientsChoice({ fieldNodes, variableValues }: GraphQLResolveInfo): unknown {
  for (const node of fieldNodes) {
    const chosen = getDirectiveValues(onUnauthorizedDirective, node, variableValues);
    if (chosen) return chosen.behavior;
  }
  return undefined;
}

/** Runs `resolve` only on a parent whose access decision shows the field. A parent with no access decision shows nothing. */
export function withFieldGate(
  runtime: Runtime,
  model: ObjectModel,
  field: FieldModel,
  resolve: Resolve,
): Resolve {
  if (!canHideField(runtime, model, field)) return resolve;
  const configured = field.options.onUnauthorized ?? model.options.onUnauthorized;
  return (parent, args, context, info) => {
    const execution = runtime.executionOf(context, info);
    const decision = model.checkReturned
      ? accessDecisionOf(parent, execution)
      : recordedDecision(parent, execution, info);
    if (decision && !decision.hidden?.has(field.property) && allows(decision.verdict, field)) {
      return resolve(parent, args, context, info);
    }
    if (field.type.nullable && (clientsChoice(info) ?? configured) === 'null') return null;
    throw new WormwoodError('FORBIDDEN', `Not allowed to read ${model.name}.${field.name}`);
  };
}
