import type { MaybePromise } from '../language';
import type { Execution } from '../execution/execution';
import type { Source } from './source';

/** What an adapter knows of its callers' database sessions, where the same statement may give each other rows. */
export interface Sessions {
  /** False while every caller is sure to be in the adapter's own session. */
  mayDiffer(): boolean;
  /**
   * Equal for the executions of this process whom the store answers alike, and `''` in the adapter's own session.
   * Undefined where the adapter cannot tell.
   */
  keyOf(execution: Execution): string | undefined;
  /**
   * Names the database and schema of the caller's tables, or of one source's, alike in every process.
   * The adapter's own are `''`.
   */
  locationOf(execution: Execution, source?: Source): MaybePromise<string>;
  /** Whether the store itself may hide rows of a source from the caller, as row-level security does. */
  hidesRows(source: Source, execution: Execution): MaybePromise<boolean>;
}
