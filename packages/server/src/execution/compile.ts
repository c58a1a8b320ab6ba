import {
  budgetExceeded,
  fieldsCounted,
  isPromise,
  MAX_BYTES_PER_CHARACTER,
  remember,
  withinResponseLimit,
  type HostRoot,
  type MaybePromise,
} from '@wormwood/core';
import {
  type ExecutionResult,
  type FieldNode,
  type GraphQLError,
  type GraphQLObjectType,
  isIntrospectionType,
  OperationTypeNode,
  type SelectionSetNode,
} from 'graphql';
import { collectFields } from './collect-fields';
import { type CompiledField, compileField } from './field';
import { generateRunner } from './generate';
import { runFields, runFieldsInTurn } from './objects';
import { Run, type Scope, type SelectionRunner } from './run';

export type CompiledOperation = (
  rootValue: HostRoot,
  context: unknown,
  variableValues: Record<string, unknown>,
) => MaybePromise<ExecutionResult>;

/** Code is generated for a selection once it has built this many objects, so one-off documents cost little. */
const objectsBeforeGenerating = 8;
/** V8 does not optimize a very long function. */
const maxGeneratedFields = 200;
const bytesPerField = 3000;
/** Punctuation and the longest number. */
const maxBytesPerField = 32;

/**
 * Compiles a valid query or mutation. A selection is compiled when data first reaches it, so
 * nested interfaces do not multiply the work by their possible types.
 */
export function compileOperation(scope: Scope): CompiledOperation {
  const { schema, operation } = scope;

  function compileFields(type: GraphQLObjectType, sets: readonly SelectionSetNode[]): CompiledField[] {
    const sites = collectFields(scope, type, sets);
    scope.grow((sites.length + 1) * bytesPerField);
    return sites.map((site) =>
      compileField({ schema, site, selectionFor: (child) => selectionFor(child, site.nodes) }),
    );
  }

  const selections = new Map<string, SelectionRunner>();
  function selectionFor(type: GraphQLObjectType, nodes: readonly FieldNode[]): SelectionRunner {
    const key = `${type.name} ${nodes.map((node) => node.loc!.start).join()}`;
    const sets = nodes.flatMap((node) => node.selectionSet ?? []);
    return remember(selections, key, () => counted(type, compileFields(type, sets)));
  }

  let root: SelectionRunner | undefined;
  function compileRoot(): SelectionRunner {
    const fields = compileFields(schema.getRootType(operation.operation)!, [operation.selectionSet]);
    if (operation.operation !== OperationTypeNode.MUTATION) return tieredRunner(fields);
    return (run, source) => runFieldsInTurn(fields, run, source);
  }

  return (rootValue, context, variableValues) => {
    const run = new Run(scope, rootValue, context, variableValues);
    try {
      const data = (root ??= compileRoot())(run, rootValue, undefined);
      if (!isPromise(data)) return resultOf(run, data);
      return data.then(
        (resolved) => resultOf(run, resolved),
        (error) => failure(run, error),
      );
    } catch (error) {
      return failure(run, error);
    }
  };
}

const leftOut = Object.freeze({});

/** Counts each object towards the size of the response. */
function counted(type: GraphQLObjectType, fields: readonly CompiledField[]): SelectionRunner {
  const runner = tieredRunner(fields);
  // Introspection has a limit of its own, and must describe a schema of any size.
  const count = isIntrospectionType(type) ? 0 : fieldsCounted(fields.length);
  const characters = fields.reduce((sum, { site }) => sum + site.key.length, 0);
  return (run, source, path) => {
    run.fields += count;
    run.characters += characters;
    return run.isTooLarge ? leftOut : runner(run, source, path);
  };
}

function tieredRunner(fields: readonly CompiledField[]): SelectionRunner {
  let untilGenerated = fields.length > maxGeneratedFields ? Infinity : objectsBeforeGenerating;
  let generated: SelectionRunner | undefined;
  return (run, source, path) => {
    if (generated && typeof source === 'object') return generated(run, source, path);
    if (!generated && --untilGenerated === 0) generated = generateRunner(fields);
    return runFields(fields, run, source, path);
  };
}

function resultOf(run: Run, data: object | null): ExecutionResult {
  const { errors, fields, characters } = run;
  const { limits } = run.scope;
  run.rootValue.responseFields = fields;
  if (run.isTooLarge) {
    const limit = fields > limits.maxResponseFields ? 'maxResponseFields' : 'maxResponseBytes';
    return { errors: [budgetExceeded(limits, limit)], data: null };
  }
  const result = (errors.length > 0 ? { errors, data } : { data }) as ExecutionResult;
  // Only a response that may be near the limit is worth measuring.
  const most = characters * MAX_BYTES_PER_CHARACTER + fields * maxBytesPerField;
  const mayPass = most > limits.maxResponseBytes || run.hasStructures || errors.length > 0;
  return mayPass ? withinResponseLimit(result, limits) : result;
}

function failure(run: Run, error: unknown): ExecutionResult {
  run.record(error as GraphQLError, undefined);
  return resultOf(run, null);
}
