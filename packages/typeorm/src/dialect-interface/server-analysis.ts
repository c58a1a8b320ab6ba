import type { LoadSample, QueryPlan } from '@wormwood/core';
import type { Send, Statement } from '../sql/statement';

/** What a dialect's server can say about a statement, and about itself. */
export interface ServerAnalysis {
  explain(send: Send, statement: Statement): Promise<QueryPlan>;
  sampleLoad(send: Send): Promise<LoadSample>;
  /** Whether a failed statement makes the rest of its transaction fail. */
  readonly errorsAbortTransactions: boolean;
}
