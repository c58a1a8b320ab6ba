import type { OperationDefinitionNode, ExecutionResult } from 'graphql';
import type { MaybePromise } from '../language';

export interface TracedStatement {
  /** The adapter's name for its database, such as `postgres`. */
  readonly system: string;
  /** Such as `SELECT`. */
  readonly verb?: string;
  /** Given only where every value of a client's is a bound parameter. */
  readonly text?: string;
}

/** Measures a schema's work. Hosts and adapters run their work through it, if a plugin has provided one. */
export interface Tracer {
  operation(
    operation: OperationDefinitionNode,
    run: () => MaybePromise<ExecutionResult>,
  ): Promise<ExecutionResult>;
  statement<T>(statement: TracedStatement, run: () => Promise<T>): Promise<T>;
}
