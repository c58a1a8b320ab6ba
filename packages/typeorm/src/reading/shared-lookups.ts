import {
  asyncContextKey,
  Execution,
  remember,
  TRUE,
  type Column,
  type ReadQuery,
  type Row,
  type Tuple,
} from '@wormwood/core';
import { isOthersRefusal } from '../running/result-meter';

type Read = (query: ReadQuery, execution: Execution) => Promise<Row[][]>;
type Lookup = ReadQuery & { readonly scope: { kind: 'match'; tuples: readonly [Tuple] } };

interface Batch {
  readonly query: Lookup;
  /** It is sent in its first caller's async context, by which a hook may choose the database session. */
  readonly context: string;
  readonly tuples: Tuple[];
  readonly result: Promise<Row[][]>;
}

const MAX_KEYS = 100;
// Several may run at once, on no request's budget. Larger rows are read again, each for its own caller.
const SHARE_OF_BUDGET = 1 / 16;

function sameColumns(left: readonly Column[], right: readonly Column[]): boolean {
  return left.length === right.length && left.every((column, index) => column === right[index]);
}

/** Whether a read is of one row by its primary key, with nothing in it that depends on the caller. */
export function isPlainLookup(query: ReadQuery): query is Lookup {
  const { scope, source, filter, flags, order, offset, withDeleted, joins, pageJoin } = query;
  if (scope.kind !== 'match' || scope.tuples.length !== 1 || filter !== TRUE) return false;
  return (
    flags.length + order.length + offset === 0 &&
    !withDeleted &&
    !joins &&
    !pageJoin &&
    sameColumns(scope.columns, source.keys)
  );
}

/**
 * Under load, sends the plain lookups of one turn of the event loop as one statement. Each is still read after it
 * was asked for, and gets an entity of its own. When no other lookup is running, one is sent at once.
 */
export class SharedLookups {
  #running = 0;
  readonly #batches = new Map<ReadQuery['source'], Batch[]>();

  constructor(private readonly send: Read) {}

  async read(query: Lookup, execution: Execution): Promise<Row[][]> {
    try {
      if (this.#running++ === 0) return await this.send(query, execution);
      const open = remember(this.#batches, query.source, () => []);
      const context = asyncContextKey();
      const fits = (each: Batch): boolean =>
        each.tuples.length < MAX_KEYS &&
        each.context === context &&
        sameColumns(each.query.columns, query.columns);
      const { tuples, result } = open.find(fits) ?? this.#openBatch(open, query, context, execution);
      const index = tuples.push(query.scope.tuples[0]) - 1;
      try {
        return [(await result)[index] as Row[]];
      } catch (error) {
        if (!isOthersRefusal(error, execution)) throw error;
        return await this.send(query, execution);
      }
    } finally {
      this.#running--;
    }
  }

  #openBatch(open: Batch[], query: Lookup, context: string, { limits, logger }: Execution): Batch {
    const tuples: Tuple[] = [];
    const result = new Promise((resolve) => setImmediate(resolve)).then(() => {
      open.splice(open.indexOf(batch), 1);
      // It is no one caller's statement, so no client's hanging up ends it.
      const shared = { ...query, scope: { ...query.scope, tuples }, ceiling: tuples.length + 1 };
      const maxLoadedBytes = limits.maxLoadedBytes * SHARE_OF_BUDGET;
      return this.send(shared, new Execution(undefined, { ...limits, maxLoadedBytes }, logger));
    });
    const batch = { query, context, tuples, result };
    open.push(batch);
    return batch;
  }
}
