import {
  groupCount,
  narrowScope,
  type AggregateQuery,
  type Execution,
  type GroupQuery,
  type GroupRow,
  type ReadQuery,
  type Row,
  type Scope,
} from '@wormwood/core';
import { compileAggregate } from '../compiling/aggregate';
import { TooManyParameters } from '../compiling/compiler';
import { compilePageJoin } from '../compiling/page-join';
import { compileRead } from '../compiling/read';
import type { Database } from '../running/database';
import type { Statement } from '../sql/statement';
import type { EventBatches } from './event-batches';
import { emptyGroups, groupRows, groupRowsWithPages, ONLY_GROUP } from './group-rows';
import { answerReads, countingRead, readQuestionOf, rowsOfAnswer, type ReadAnswer } from './merged-read';
import { isPlainLookup, SharedLookups } from './shared-lookups';

// SQLite allows 500 terms in a UNION.
const MAX_NATIVE_QUERIES = 200;

/** Answers reads and aggregates: compiles each, runs it, and sorts its rows into groups. A large one is sent in chunks. */
export class SqlReader {
  readonly #lookups = new SharedLookups((query, execution) => this.#read(query, execution));

  constructor(
    private readonly database: Database,
    private readonly batches: EventBatches,
  ) {}

  read(query: ReadQuery, execution: Execution): Promise<Row[][]> {
    if (execution.sharedReads) return this.#readForEvent(query, execution);
    const mayJoin = isPlainLookup(query) && this.database.runner.isInterchangeable(execution);
    return mayJoin ? this.#lookups.read(query, execution) : this.#read(query, execution);
  }

  async aggregate(query: AggregateQuery, execution: Execution): Promise<unknown[][]> {
    const counting = execution.sharedReads && countingRead(query);
    const answer = counting && (await this.#askWithOthers(counting, execution));
    if (answer) return answer.groups.map(({ length }) => query.measures.map(() => length));
    const overNothing = query.measures.map(({ kind }) => (kind === 'count' ? 0 : null));
    return (await this.#aggregateRows(query, execution)).map(([values = overNothing]) => values);
  }

  async group(query: GroupQuery, execution: Execution): Promise<GroupRow[][]> {
    const { length } = query.measures;
    const groups = await this.#aggregateRows(query, execution);
    return groups.map((rows) =>
      rows.map((row) => ({ values: row.slice(0, length), keys: row.slice(length) })),
    );
  }

  async #readForEvent(query: ReadQuery, execution: Execution): Promise<Row[][]> {
    const answer = query.ceiling > 0 && (await this.#askWithOthers(query, execution));
    return answer ? rowsOfAnswer(query, answer) : this.#read(query, execution);
  }

  #askWithOthers(query: ReadQuery, execution: Execution): Promise<ReadAnswer | undefined> | undefined {
    return this.batches.ask(execution, () => readQuestionOf(this.database.dialect, query), answerReads);
  }

  #read(query: ReadQuery, execution: Execution): Promise<Row[][]> {
    let { ceiling } = query;
    return this.#inChunks(query.scope, execution, async (scope) => {
      if (ceiling <= 0) return emptyGroups(scope);
      const chunk = scope === query.scope ? query : { ...query, scope, ceiling };
      const { statement, toGroups } = this.#compile(chunk);
      const groups = toGroups(await this.database.runner.run(statement, execution));
      for (const rows of groups) ceiling -= rows.length;
      return groups;
    });
  }

  #compile(query: ReadQuery): { statement: Statement; toGroups(selected: unknown[][]): Row[][] } {
    const { pageJoin } = query;
    try {
      if (pageJoin) {
        const statement = compilePageJoin(this.database.dialect, query, pageJoin);
        return {
          statement,
          toGroups: (selected) => groupRowsWithPages(query, pageJoin, statement, selected),
        };
      }
    } catch {
      // Read apart, each statement reports its own bad cursor or operand at its own field.
    }
    const statement = compileRead(this.database.dialect, query);
    return { statement, toGroups: (selected) => groupRows(query, statement, selected) };
  }

  #aggregateRows(query: AggregateQuery, execution: Execution): Promise<unknown[][][]> {
    return this.#inChunks(query.scope, execution, async (scope) => {
      const statement = compileAggregate(this.database.dialect, { ...query, scope });
      const { calls, group } = statement;
      const groups = emptyGroups<unknown[]>(scope);
      for (const selected of await this.database.runner.run(statement, execution)) {
        const values = calls.map((call, index) =>
          selected[index] === null ? null : call.decode(selected[index]),
        );
        for (const index of group ? group.indexesOf(selected[calls.length]) : ONLY_GROUP)
          groups[index]?.push(values);
      }
      return groups;
    });
  }

  async #inChunks<T>(scope: Scope, execution: Execution, run: (scope: Scope) => Promise<T[]>): Promise<T[]> {
    let size = scope.kind === 'native' ? MAX_NATIVE_QUERIES : (this.database.dialect.maxGroups ?? Infinity);
    const count = groupCount(scope);
    if (count <= size) {
      try {
        return await this.database.retryingAfterMigration(execution, () => run(scope));
      } catch (error) {
        if (count === 1 || !(error instanceof TooManyParameters)) throw error;
        size = Math.ceil(count / 2);
      }
    }
    const results: T[][] = [];
    for (let start = 0; start < count; start += size) {
      const indexes = Array.from({ length: Math.min(size, count - start) }, (_, index) => start + index);
      results.push(await this.#inChunks(narrowScope(scope, indexes), execution, run));
    }
    return results.flat();
  }
}
