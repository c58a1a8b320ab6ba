import {
  andThen,
  isVisible,
  visibilityOf,
  WormwoodError,
  type Build,
  type Execution,
  type FieldModel,
  type MaybePromise,
  type Middleware,
  type ObjectModel,
  type OperationCheck,
  type Resolution,
  type Resolve,
  type Runtime,
} from '@wormwood/core';
import type { GraphQLResolveInfo } from 'graphql';
import { withFieldGate } from '../gates/field-gate';
import { withResultGate } from '../gates/result-gate';
import { cachesLast } from '../middleware/cache';
import { chargeArguments } from './argument-size';
import { withAtomicRun } from './atomic';
import { withMasking } from './masking';
import { middlewareChain } from './middleware-chain';

/** What the resolvers of a schema need of its build. */
export interface ResolverSetting {
  readonly runtime: Runtime & { rememberContext(execution: Execution): void };
  readonly roots: Build['roots'];
  readonly operationChecks: readonly OperationCheck[];
}

/** A field's resolvers with all that must run round them. A plain property gets none. */
export function fieldResolvers(
  build: ResolverSetting,
  model: ObjectModel,
  field: FieldModel,
): { resolve?: Resolve; subscribe?: Resolve } {
  const { runtime, roots } = build;
  const isRoot = Object.values(roots).includes(model);
  const guarded = (resolve: Resolve): Resolve => {
    const visible = withVisibility(runtime, field, resolve);
    return isRoot ? withOperationChecks(build, visible) : visible;
  };

  const property: Resolve = (parent) => (parent as Record<string, unknown>)[field.property];
  let resolve = field.resolve ?? property;
  if (field.method || field.subscribe) resolve = withKnownContext(build, resolve);
  if (model === roots.mutation && !field.generatedFor) resolve = withCommitNoted(runtime, resolve);
  // A subscription's middleware guards its start, not each event.
  if (!field.subscribe) resolve = withMiddleware(runtime, field.middleware, resolve);
  if (model === roots.mutation) resolve = withInvalidation(runtime, resolve);
  resolve = withFieldGate(runtime, model, field, withResultGate(runtime, field, resolve));
  resolve = field.subscribe ? withVisibility(runtime, field, resolve) : guarded(resolve);

  const subscribe = field.subscribe && guarded(withMiddleware(runtime, field.middleware, field.subscribe));
  // A getter can throw, so only a column, which is plain data, goes unmasked.
  const isPlainData = resolve === property && (field.column !== undefined || !model.target);
  const isOwnList = (field.planned ?? field.column) && field.middleware.length === 0;
  return {
    resolve:
      isPlainData && field.name === field.property
        ? undefined
        : withAtomicRun(build, model, field, withMasking(runtime, resolve, isOwnList ? 0 : field.type.lists)),
    subscribe: subscribe && withMasking(runtime, subscribe),
  };
}

function withKnownContext({ runtime }: ResolverSetting, resolve: Resolve): Resolve {
  return (parent, args, context, info) => {
    const execution = runtime.executionOf(context, info);
    execution.state(withKnownContext, () => (runtime.rememberContext(execution), true));
    return resolve(parent, args, context, info);
  };
}

function withMiddleware(
  runtime: Runtime,
  middleware: readonly Middleware<never>[],
  resolve: Resolve,
): Resolve {
  if (middleware.length === 0) return resolve;
  const run = middlewareChain(runtime, cachesLast(middleware));
  return (parent, args, context, info) => {
    const resolution: Resolution = { parent, args, context, info };
    return run(resolution, () => resolve(parent, resolution.args, context, info));
  };
}

// Outside a transaction, a mutation may save something at any point, even if it then fails.
function withCommitNoted(runtime: Runtime, resolve: Resolve): Resolve {
  return (parent, args, context, info) => {
    const execution = runtime.executionOf(context, info);
    if (execution.openTransactions === 0) execution.noteCommit();
    return resolve(parent, args, context, info);
  };
}

// A mutation may sign the caller in or change their rights, so rules are asked again for its result.
function withInvalidation(runtime: Runtime, resolve: Resolve): Resolve {
  return async (parent, args, context, info) => {
    try {
      return await resolve(parent, args, context, info);
    } finally {
      runtime.executionOf(context, info).invalidate();
    }
  };
}

// `serve` hides such a field before validation. This is for hosts that run the whole schema.
function withVisibility(runtime: Runtime, field: FieldModel, resolve: Resolve): Resolve {
  const rules = visibilityOf(field);
  if (rules.length === 0) return resolve;
  return (parent, args, context, info) => {
    if (isVisible(rules, runtime.executionOf(context, info))) return resolve(parent, args, context, info);
    throw new WormwoodError(
      'FORBIDDEN',
      `Cannot query field "${field.name}" on type "${info.parentType.name}"`,
    );
  };
}

function withOperationChecks({ runtime, operationChecks }: ResolverSetting, resolve: Resolve): Resolve {
  const checkAll = (execution: Execution, info: GraphQLResolveInfo): { done: MaybePromise<void> } => {
    try {
      chargeArguments(execution, info);
      const chain = (done: MaybePromise<void>, check: (typeof operationChecks)[number]): MaybePromise<void> =>
        andThen(done, () => check(execution, info));
      return { done: operationChecks.reduce(chain, undefined) };
    } catch (error) {
      return { done: Promise.reject(error as Error) };
    }
  };
  return (parent, args, context, info) => {
    const execution = runtime.executionOf(context, info);
    const { done } = execution.state(operationChecks, () => checkAll(execution, info));
    return andThen(done, () => resolve(parent, args, context, info));
  };
}
