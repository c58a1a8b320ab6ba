import {
  defaultLimits,
  Execution,
  keyText,
  TRUE,
  type AggregateQuery,
  type Explainable,
  type LoadSample,
  type QueryAnalyzer,
  type QueryPlan,
  type ReadQuery,
  type Relation,
  type Scope,
  type Sessions,
  type Tuple,
} from '@wormwood/core';
import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import { compileAggregate } from '../compiling/aggregate';
import type { NativeQuery } from '../compiling/native-query';
import { compileRead } from '../compiling/read';
import type { Dialect } from '../dialect-interface/dialect';
import type { ServerAnalysis } from '../dialect-interface/server-analysis';
import type { SqlColumn } from '../mapping/sql-column';
import type { SqlSource } from '../mapping/sql-source';
import { executionBehind } from '../running/sessions/settings-manager';
import type { StatementRunner } from '../running/statement-runner';
import type { Send, Statement } from '../sql/statement';
import { builderFeatures } from './builder-features';

const ALL: Scope = { kind: 'all' };
const MAX_SAMPLED_KEYS = 1024;
const NOTHING: QueryPlan = {
  cost: 0,
  rows: 0,
  sequentialScans: [],
  indexes: [],
  filesort: false,
  temporaryTable: false,
};

function identityOf({ text, parameters }: Statement): string {
  // `keyText` takes bigints, but is several times slower.
  const isPlain = parameters.every((value) => typeof value === 'string' || typeof value === 'number');
  return `${text}\n${isPlain ? JSON.stringify(parameters) : keyText(parameters)}`;
}

/** Asks a DataSource's server about statements that have yet to run. */
export class SqlAnalyzer implements QueryAnalyzer {
  readonly sampleLoad?: () => Promise<LoadSample | undefined>;

  constructor(
    private readonly dataSource: DataSource,
    private readonly dialect: Dialect,
    private readonly runner: StatementRunner,
    private readonly sessions: Sessions,
  ) {
    const { analysis } = dialect;
    if (analysis) this.sampleLoad = (): Promise<LoadSample | undefined> => this.#sampleLoad(analysis);
  }

  explainable(
    query: ReadQuery | AggregateQuery,
    parents: number,
    execution: Execution,
  ): Explainable | undefined {
    const { analysis } = this.dialect;
    if (!analysis) return undefined;
    const { scope } = query;
    const manager = this.runner.managerOf(execution);
    const compile = (within: Scope): Statement =>
      'measures' in query
        ? compileAggregate(this.dialect, { ...query, scope: within })
        : compileRead(this.dialect, { ...query, scope: within });
    if (scope.kind !== 'related') return this.#ofStatement(compile(scope), manager, execution);

    // Any parents stand for the real ones, so one answer serves every request of this shape.
    const { parent, property } = scope.relation;
    const identity = `${parents} ${(parent as SqlSource).table} ${property}\n${identityOf(compile(ALL))}`;
    return this.#explainable(identity, manager, execution, async (send) => {
      const wanted = Math.min(parents, MAX_SAMPLED_KEYS, this.dialect.maxGroups ?? Infinity);
      const tuples = await this.#sampleKeys(send, scope.relation, wanted);
      if (tuples.length === 0) return NOTHING;
      const plan = await analysis.explain(send, compile({ ...scope, tuples }));
      const scale = tuples.length < wanted ? 1 : parents / wanted;
      return { ...plan, cost: plan.cost * scale, rows: plan.rows * scale };
    });
  }

  native(value: unknown): ReturnType<QueryAnalyzer['native']> {
    const query = value as NativeQuery | null | undefined;
    if (query?.expressionMap?.queryType !== 'select' || query.connection !== this.dataSource)
      return undefined;
    return {
      features: builderFeatures(query),
      explainable: (): Explainable | undefined => {
        const { take, skip, limit = take, offset = skip } = query.expressionMap;
        // Under a join, TypeORM leaves `take` and `skip` out of the text.
        const [text, parameters] = query.clone().limit(limit).offset(offset).getQueryAndParameters();
        const own = (query as unknown as { queryRunner?: QueryRunner }).queryRunner;
        const behind = executionBehind(own);
        if (behind) return this.#ofStatement({ text, parameters }, this.runner.managerOf(behind), behind);
        return this.#ofStatement({ text, parameters }, own?.manager, undefined);
      },
    };
  }

  #ofStatement(
    statement: Statement,
    manager: EntityManager | undefined,
    execution: Execution | undefined,
  ): Explainable | undefined {
    const { analysis } = this.dialect;
    return (
      analysis &&
      this.#explainable(identityOf(statement), manager, execution, (send) =>
        analysis.explain(send, statement),
      )
    );
  }

  #explainable(
    identity: string,
    manager: EntityManager | undefined,
    execution: Execution | undefined,
    ask: (send: Send) => Promise<QueryPlan>,
  ): Explainable {
    const guarded = async (send: Send, runner: QueryRunner): Promise<QueryPlan> => {
      if (!runner.isTransactionActive || !this.dialect.analysis?.errorsAbortTransactions) return ask(send);
      await runner.query('SAVEPOINT wormwood_explain');
      try {
        return await ask(send);
      } catch (error) {
        await runner.query('ROLLBACK TO SAVEPOINT wormwood_explain');
        throw error;
      } finally {
        await runner.query('RELEASE SAVEPOINT wormwood_explain');
      }
    };
    const session = execution ? this.sessions.keyOf(execution) : this.#sessionOf(manager);
    return {
      identity: session ? `${session}\n${identity}` : identity,
      isPrivate: session === undefined,
      onOwnConnection: Boolean(manager?.queryRunner),
      // Other requests may wait for the answer, so it does not stop when this one's client hangs up.
      explain: () =>
        execution
          ? this.runner.despiteHangUp(execution, guarded)
          : this.runner.watched(manager, this.#background(), guarded),
    };
  }

  /** The session of a QueryBuilder that came with no execution. */
  #sessionOf(manager: EntityManager | undefined): string | undefined {
    return manager || this.runner.sessions.followsContext() ? undefined : '';
  }

  async #sampleKeys(send: Send, { parent, parentColumns }: Relation, limit: number): Promise<Tuple[]> {
    const columns = parentColumns as readonly SqlColumn[];
    const query = { source: parent, scope: ALL, filter: TRUE, columns, flags: [], order: [] };
    const rows = await send(
      compileRead(this.dialect, { ...query, withTokens: false, offset: 0, limit, ceiling: limit }),
    );
    return rows
      .map((row) => columns.map((column, index) => column.decode(row[index])))
      .filter((tuple) => !tuple.includes(null));
  }

  async #sampleLoad(analysis: ServerAnalysis): Promise<LoadSample | undefined> {
    const { dataSource } = this;
    if (!dataSource.isInitialized) return undefined;
    return this.runner.watched(undefined, this.#background(), (send) => analysis.sampleLoad(send));
  }

  /** For work that is no request's. Whoever asked for it reports its failure. */
  #background(): Execution {
    const ignore = (): void => undefined;
    return new Execution(undefined, defaultLimits, { error: ignore, warn: ignore });
  }
}
