import { setImmediate as nextTurn } from 'node:timers/promises';
import { badInput, Budget, budgetExceeded, type ClientRequest, HostRoot, isRecord } from '@wormwood/core';
import { type ExecutionResult, OperationTypeNode } from 'graphql';
import type { Executor } from './execution/executor';
import type { ServerHost } from './host';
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

/** The operations of one request. They run in turn, with one context and one set of budgets. */
export class Batch {
  readonly #budget: Budget;
  #hasMutated = false;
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
    const texts: string[] = [];
    for (const request of requests) {
      if (texts.length > 0) await nextTurn();
      try {
        texts.push(this.#withinBudget(JSON.stringify(await this.#run(request))));
      } catch (error) {
        texts.push(JSON.stringify({ errors: [this.host.formatThrown(error).shown] }));
      }
    }
    return `[${texts.join(',')}]`;
  }

  async #run(request: ClientRequest): Promise<ExecutionResult> {
    const { host, context, signal } = this;
    signal.throwIfAborted();
    this.#budget.throwIfRefused();
    const prepared = await host.prepare(request, context);
    if ('errors' in prepared) return prepared;
    const kind = prepared.operation.operation;
    if (kind === OperationTypeNode.SUBSCRIPTION) throw badInput('A subscription cannot be part of a batch');

    const root = new HostRoot(signal, this.#budget, this.#hasMutated);
    root.responseFields = this.#responseFields;
    this.#hasMutated ||= kind === OperationTypeNode.MUTATION;
    const result = await this.executor.execute(prepared, request.variables, context, root);
    this.#responseFields = root.responseFields;
    if (this.#responseFields > host.limits.maxResponseFields)
      this.#budget.refusal ??= budgetExceeded(host.limits, 'maxResponseFields');
    return result.errors ? { ...result, errors: result.errors.map(prepared.formatError) } : result;
  }

  #withinBudget(text: string): string {
    const { limits } = this.host;
    this.#responseBytes += Buffer.byteLength(text) + 1;
    if (this.#responseBytes <= limits.maxResponseBytes) return text;
    throw (this.#budget.refusal ??= budgetExceeded(limits, 'maxResponseBytes'));
  }
}
