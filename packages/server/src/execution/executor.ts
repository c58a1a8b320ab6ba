import {
  andThen,
  remember,
  TRACER,
  withinResponseLimit,
  type HostRoot,
  type Limits,
  type MaybePromise,
  type OperationRequest,
  type Tracer,
} from '@wormwood/core';
import {
  execute,
  type ExecutionResult,
  type GraphQLSchema,
  Kind,
  type OperationDefinitionNode,
} from 'graphql';
import { LRUCache } from 'lru-cache';
import type { ReadyOperation, ServerHost } from '../host';
import { maxRequestErrors } from '../operations/format-error';
import { conditionVariables } from './collect-fields';
import { type CompiledOperation, compileOperation } from './compile';
import { asVariables, coerceVariables } from './graphql-versions';
import type { Scope } from './run';

interface Known {
  readonly id: number;
  readonly conditions: readonly string[];
  runs: number;
}

/** Runs checked operations, and keeps those that come again in compiled form. */
export class Executor {
  readonly #operations = new WeakMap<OperationDefinitionNode, Known>();
  readonly #schemaIds = new WeakMap<GraphQLSchema, number>();
  readonly #compiled = new LRUCache<string, CompiledOperation>({ max: 1000, maxSize: 64 * 1024 * 1024 });
  readonly #tracer: Tracer | undefined;
  private readonly limits: Limits;
  #lastId = 0;

  constructor(
    private readonly compiles: boolean,
    { limits, runtime }: ServerHost,
  ) {
    this.limits = limits;
    this.#tracer = runtime?.service(TRACER);
  }

  execute(
    ready: ReadyOperation,
    variables: OperationRequest['variables'],
    context: unknown,
    rootValue: HostRoot,
  ): MaybePromise<ExecutionResult> {
    if (!this.#tracer) return this.#run(ready, variables, context, rootValue);
    return this.#tracer.operation(ready.operation, () => this.#run(ready, variables, context, rootValue));
  }

  #run(
    ready: ReadyOperation,
    variables: OperationRequest['variables'],
    context: unknown,
    rootValue: HostRoot,
  ): MaybePromise<ExecutionResult> {
    const { schema, document, operation } = ready;
    if (this.compiles) {
      const given = coerceVariables(schema, operation, variables ?? {}, maxRequestErrors);
      if (given.errors) return { errors: given.errors };
      return this.#compiledFor(ready, given.coerced)(rootValue, context, given.forInfo);
    }
    const result = execute({
      schema,
      document,
      operationName: operation.name?.value,
      variableValues: variables,
      contextValue: context,
      rootValue,
      options: { maxCoercionErrors: maxRequestErrors },
    });
    return andThen(result, (ready) => withinResponseLimit(ready, this.limits));
  }

  #compiledFor(ready: ReadyOperation, variables: Record<string, unknown>): CompiledOperation {
    const known = remember(this.#operations, ready.operation, () => ({
      id: ++this.#lastId,
      conditions: conditionsOf(ready),
      runs: 0,
    }));
    let key = `${known.id} ${remember(this.#schemaIds, ready.schema, () => ++this.#lastId)} `;
    for (const name of known.conditions) key += String(variables[name])[0];
    const cached = this.#compiled.get(key);
    if (cached) return cached;
    const conditions = asVariables(
      Object.fromEntries(known.conditions.map((name) => [name, variables[name]])),
    );
    // One-off documents would push the others out.
    return this.#compile(ready, conditions, known.runs++ > 0 ? key : undefined);
  }

  /** A method of its own, so that the closures that are kept can reach nothing of the request. */
  #compile(
    { schema, document, operation, parsed }: ReadyOperation,
    conditions: Scope['conditions'],
    key: string | undefined,
  ): CompiledOperation {
    const fragments = Object.create(null) as Scope['fragments'];
    for (const node of document.definitions) {
      if (node.kind === Kind.FRAGMENT_DEFINITION) fragments[node.name.value] = node;
    }
    let size = parsed.bytes;
    const grow = (bytes: number): void => {
      size += bytes;
      const kept = key && this.#compiled.peek(key);
      if (!kept || kept !== compiled) return;
      this.#compiled.delete(key);
      this.#compiled.set(key, kept, { size });
    };
    const compiled = compileOperation({
      schema,
      limits: this.limits,
      operation,
      fragments,
      conditions,
      grow,
    });
    if (key) this.#compiled.set(key, compiled, { size });
    return compiled;
  }
}

function conditionsOf({ document, operation }: ReadyOperation): string[] {
  const declared = new Set(operation.variableDefinitions?.map(({ variable }) => variable.name.value));
  return declared.size === 0 ? [] : conditionVariables(document).filter((name) => declared.has(name));
}
