import { setImmediate as nextTurn } from 'node:timers/promises';
import {
  badInput,
  Budget,
  budgetExceeded,
  type ClientRequest,
  type Execution,
  HostRoot,
  isRecord,
} from '@wormwood/core';
import { type ExecutionResult, OperationTypeNode } from 'graphql';
import type { Executor } from './execution/executor';
import type { ReadyOperation, ServerHost } from './host';
import type { ProtocolOptions } from './options';

/** What Apollo's batch link sends at most, unless it is told otherwise. */
const defaultMaxOperations = 10;

/** The most operations in a batch. It is 0 where batches are refused. */
export function maxBatchSize({ batching = false }: ProtocolOptions): number {
  if (typeof batching === 'boolean') return batching ? defaultMaxOperations : 0;
  const most = isRecord(batching) ? (batching.maxOperations ?? defaultMaxOperations) : NaN;
  if (Number.isSafeInteger(most) && (most as number) > 0) return most as number;
  throw new TypeError('batching must be a boolean, or { maxOperations } with a whole number from 1 up');
}

function formatted(result: ExecutionResult, { formatError }: ReadyOperation): ExecutionResult {
  return result.errors ? { ...result, errors: result.errors.map(formatError) } : result;
}

/** A result as JSON. It is a function where a later operation may still change its errors. */
type Answer = string | (() => string);

/** The operations of one request. They run in turn, with one context and one set of budgets. */
export class Batch {
  readonly #budget: Budget;
  readonly #executions: Execution[] = [];
  #hasMutated = false;
  #mayHaveCommitted = false;
  #responseFields = 0;
  #responseBytes = 0;

  constructor(
    private readonly host: ServerHost,
    private readonly executor: Executor,
    private readonly context: unknown,
    private readonly signal: AbortSignal,
  ) {
    this.#budget = new Budget(host.runtime?.limits ?? host.limits);
  }

  /** Gives the results as JSON. One that fails takes no other with it, since that may be a saved mutation's. */
  async answer(requests: readonly ClientRequest[]): Promise<string> {
    const answers: Answer[] = [];
    for (const request of requests) {
      if (answers.length > 0) await nextTurn();
      try {
        answers.push(await this.#answerTo(request));
      } catch (error) {
        answers.push(JSON.stringify({ errors: [this.host.formatThrown(error).shown] }));
      }
    }
    return `[${answers.map((answer) => (typeof answer === 'string' ? answer : answer())).join(',')}]`;
  }

  async #answerTo(request: ClientRequest): Promise<Answer> {
    this.signal.throwIfAborted();
    this.#budget.throwIfRefused();
    const prepared = await this.host.prepare(request, this.context);
    if ('errors' in prepared) return this.#withinBudget(JSON.stringify(prepared));
    const result = await this.#run(prepared, request);
    const write = (): string => JSON.stringify(formatted(result, prepared));
    if (!result.errors?.some(({ extensions }) => extensions.retryable)) return this.#withinBudget(write());
    this.#withinBudget(JSON.stringify(result));
    return write;
  }

  async #run(prepared: ReadyOperation, { variables }: ClientRequest): Promise<ExecutionResult> {
    const { host, context, signal } = this;
    const kind = prepared.operation.operation;
    if (kind === OperationTypeNode.SUBSCRIPTION) throw badInput('A subscription cannot be part of a batch');

    const root = new HostRoot(signal, this.#budget);
    root.followsWrite = this.#hasMutated;
    root.followsCommit = this.#mayHaveCommitted;
    root.responseFields = this.#responseFields;
    this.#hasMutated ||= kind === OperationTypeNode.MUTATION;
    const result = await this.executor.execute(prepared, variables, context, root);
    this.#noteCommits(root.execution, kind === OperationTypeNode.MUTATION && result.data !== undefined);
    this.#responseFields = root.responseFields;
    if (this.#responseFields > host.limits.maxResponseFields)
      this.#budget.refusal ??= budgetExceeded(host.limits, 'maxResponseFields');
    return result;
  }

  /** To send the batch again would repeat what any of its operations has saved, so none is then `retryable`. */
  #noteCommits(execution: Execution | undefined, hasMutated: boolean): void {
    if (execution) this.#executions.push(execution);
    this.#mayHaveCommitted ||= execution?.mayHaveCommitted ?? hasMutated;
    if (this.#mayHaveCommitted) for (const each of this.#executions.splice(0)) each.noteCommit();
  }

  #withinBudget(text: string): string {
    const { limits } = this.host;
    this.#responseBytes += Buffer.byteLength(text) + 1;
    if (this.#responseBytes <= limits.maxResponseBytes) return text;
    throw (this.#budget.refusal ??= budgetExceeded(limits, 'maxResponseBytes'));
  }
}
