import {
  Budget,
  HostRoot,
  maskError,
  runtimeOf,
  TRACER,
  withinResponseLimit,
  WormwoodError,
  type CheckedOperation,
  type ClientRequest,
  type Host,
  type Limits,
  type Logger,
} from '@wormwood/core';
import {
  execute,
  getOperationAST,
  GraphQLError,
  subscribe,
  type ExecutionArgs,
  type ExecutionResult,
} from 'graphql';

type Results = AsyncIterableIterator<ExecutionResult>;

const MAX_COERCION_ERRORS = 10;
const LIVE: ExecutionResult = { extensions: { live: true } };

export function tooManyOperations(value: number): WormwoodError {
  const limit = 'maxOperationsPerSocket';
  const message = `The socket has too many operations (${limit} is ${value})`;
  return new WormwoodError('LIMIT_EXCEEDED', message, { limit, value });
}

/** The subscriptions, queries and mutations of one socket. */
export class Operations {
  readonly #aborter = new AbortController();
  readonly #streams = new Set<Results>();
  readonly #pending = new Set<Promise<unknown>>();
  readonly #wantsNotice = new WeakSet<ExecutionArgs>();
  readonly #errorFormats = new WeakMap<ExecutionArgs, CheckedOperation['formatError']>();
  /** Those that run at once share it, or one socket could use `most` times what a request may. */
  readonly #budget: Budget;
  #running = 0;

  constructor(
    private readonly host: Host,
    private readonly logger: Logger,
    private readonly most: number,
    private readonly limits: Limits,
  ) {
    this.#budget = new Budget(limits);
  }

  /** Applies the checks that HTTP has. */
  async prepare(request: ClientRequest, context: unknown): Promise<ExecutionArgs | readonly GraphQLError[]> {
    try {
      const checked = await this.host.prepare(request, context);
      return 'errors' in checked ? checked.errors : this.argumentsOf(checked, request, context);
    } catch (error) {
      return [this.#formatThrown(error)];
    }
  }

  argumentsOf(checked: CheckedOperation, request: ClientRequest, context: unknown): ExecutionArgs {
    const args = {
      schema: checked.schema,
      document: checked.document,
      operationName: checked.operation.name?.value,
      variableValues: request.variables,
      contextValue: context,
      rootValue: new HostRoot(this.#aborter.signal, new Budget(this.limits, this.#budget)),
      options: { maxCoercionErrors: MAX_COERCION_ERRORS },
    };
    if (request.extensions?.notifyLive === true) this.#wantsNotice.add(args);
    this.#errorFormats.set(args, checked.formatError);
    return args;
  }

  async execute(args: ExecutionArgs): Promise<ExecutionResult> {
    return this.#admit(args) ?? this.#keep(this.#run(args));
  }

  async subscribe(args: ExecutionArgs): Promise<ExecutionResult | Results> {
    return this.#admit(args) ?? this.#keep(this.#start(args));
  }

  /** Resolves when every operation has ended, subscriptions that are still being set up included. */
  async close(): Promise<void> {
    this.#aborter.abort(new WormwoodError('TIMEOUT', 'The socket has closed'));
    await Promise.all([...[...this.#streams].map((stream) => stream.return?.()), ...this.#pending]);
  }

  #keep<T>(work: Promise<T>): Promise<T> {
    this.#pending.add(work);
    return work.finally(() => this.#pending.delete(work));
  }

  async #run(args: ExecutionArgs): Promise<ExecutionResult> {
    try {
      const tracer = runtimeOf(args.schema)?.service(TRACER);
      const operation = tracer && getOperationAST(args.document, args.operationName);
      return this.#format(
        args,
        await (operation ? tracer.operation(operation, () => execute(args)) : execute(args)),
      );
    } catch (error) {
      return { errors: [this.#formatThrown(error)] };
    } finally {
      this.#end(args);
    }
  }

  #end({ rootValue }: ExecutionArgs): void {
    this.#running--;
    (rootValue as HostRoot).budget?.release();
  }

  // Counted here, since graphql-ws forgets an operation that is completed while it is still at work.
  #admit(args: ExecutionArgs): ExecutionResult | undefined {
    if (this.#aborter.signal.aborted) return { errors: [this.#aborter.signal.reason as GraphQLError] };
    if (this.#running < this.most) return void this.#running++;
    return this.#format(args, { errors: [tooManyOperations(this.most)] });
  }

  async #start(args: ExecutionArgs): Promise<ExecutionResult | Results> {
    let started: ExecutionResult | Results;
    try {
      started = await subscribe(args);
    } catch (error) {
      started = { errors: [maskError(error, this.logger)] };
    }
    if (!(Symbol.asyncIterator in started)) {
      this.#end(args);
      return this.#format(args, started);
    }
    const stream = this.#track(started, args);
    if (this.#aborter.signal.aborted) await stream.return?.();
    return stream;
  }

  #track(source: Results, args: ExecutionArgs): Results {
    const opening = this.#wantsNotice.has(args) ? [LIVE] : [];
    const done = { done: true, value: undefined } as const;
    let ended: Promise<unknown> | undefined;
    const end = async (): Promise<typeof done> => {
      if (!ended) this.#end(args);
      await (ended ??= (async () => source.return?.())().catch((error) => this.#formatThrown(error)));
      this.#streams.delete(stream);
      return done;
    };
    const stream: Results = {
      [Symbol.asyncIterator]: () => stream,
      return: end,
      next: async () => {
        const first = opening.shift();
        if (first) return { value: first };
        try {
          const step = ended ? done : await source.next();
          return step.done || ended ? await end() : { value: this.#format(args, step.value) };
        } catch (error) {
          await end();
          return { value: { errors: [this.#formatThrown(error)] } };
        }
      },
    };
    this.#streams.add(stream);
    return stream;
  }

  #format(args: ExecutionArgs, whole: ExecutionResult): ExecutionResult {
    const result = withinResponseLimit(whole, this.host.limits);
    const format = this.#errorFormats.get(args)!;
    return result.errors ? { ...result, errors: result.errors.map((error) => format(error)) } : result;
  }

  #formatThrown(error: unknown): GraphQLError {
    return this.host.formatError(error instanceof GraphQLError ? error : maskError(error, this.logger));
  }
}
