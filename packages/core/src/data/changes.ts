import type { Execution } from '../execution/execution';
import type { ReadQuery, Row, Tuple } from './query';
import type { Column, Source } from './source';

export type ChangeKind = 'created' | 'updated' | 'deleted';

/** What is known of a write, beside its row. */
export interface Change {
  /** Where the row is, as `Sessions` names it. */
  readonly location: string;
  /** For an update: the properties of the columns and relations that it changed. */
  readonly changed?: readonly string[];
  /** For each of those to-one relations whose ends are known: the values of its `parentColumns` before and after, less NULLs. */
  readonly links?: readonly (readonly [property: string, ends: readonly Tuple[]])[];
  /** For those columns, where the listener asked and the value is short, plain data: what they held before. */
  readonly former?: readonly (readonly [property: string, value: unknown])[];
  /** The stored row's value of the column that the listener asked for, as a string or number. Undefined if unknown. */
  readonly value?: unknown;
}

export type ChangeListener = (subject: unknown, change?: Change) => void;

export interface WatchOptions {
  /** A column whose value the listener is told. */
  readonly column?: Column;
  /** Whether the listener is told what an update replaced. */
  readonly withFormer?: boolean;
  /** Called in the listener's place where nobody can tell whether a commit happened. */
  readonly onLost?: ChangeListener;
}

/** Tells of committed writes. An adapter that has one can give its entities events. */
export interface ChangeFeed {
  /**
   * Calls `listener` after each commit, once for each row changed in that way: with its primary key as a `Tuple`,
   * or for a deleted row with its snapshot, which is plain data. A listener is called once however often it is
   * added. The function returned removes it.
   */
  watch(source: Source, kind: ChangeKind, listener: ChangeListener, options?: WatchOptions): () => void;
  /** One spelling for all the names that a watched column holds as the same value, such as a UUID in either case. */
  canonicalName?(column: Column, name: string): string;
  /**
   * Answers `query`, whatever its scope, over the snapshot of one deleted row.
   * A filter or flag whose truth can no longer be known is not true.
   */
  readDeleted(query: ReadQuery, snapshot: unknown, execution: Execution): Promise<Row | undefined>;
  /**
   * Runs `work` now, or if the request has a transaction of its own open, when and if that commits.
   * Where nobody can tell whether it did, `onLost` runs instead.
   */
  afterCommit(execution: Execution, work: () => void, onLost?: () => void): void;
}
