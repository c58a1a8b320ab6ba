import {
  groupCount,
  narrowScope,
  remember,
  type AggregateQuery,
  type ChangeFeed,
  type Class,
  type Column,
  type DataAdapter,
  type Execution,
  type GroupQuery,
  type GroupRow,
  type Operator,
  type OrderKey,
  type ReadQuery,
  type Relation,
  type Row,
  type Runtime,
  type Scope,
  type Sessions,
  type Source,
} from '@wormwood/core';
import type { DataSource } from 'typeorm';
import { compileAggregate } from './compiling/aggregate';
import { columnOperators } from './compiling/column-operators';
import { TooManyParameters } from './compiling/compiler';
import { nativeOrder, selects } from './compiling/native-query';
import { compilePageJoin, pageJoinKind } from './compiling/page-join';
import { compileRead } from './compiling/read';
import { SqlAnalyzer } from './cost/sql-analyzer';
import type { Dialect } from './dialect-interface/dialect';
import { changeFeed } from './events/change-feed';
import { classOfSchema, metadataOf } from './mapping/entity-classes';
import type { SqlColumn } from './mapping/sql-column';
import { SqlSources, type SqlRelation, type SqlSource } from './mapping/sql-source';
import type { TypeOrmOptions } from './options';
import { emptyGroups, groupRows, groupRowsWithPages, ONLY_GROUP } from './reading/group-rows';
import { isPlainLookup, JointLookups } from './reading/shared-lookups';
import { adapterSessions } from './running/adapter-sessions';
import { MigrationWatch } from './running/migration-watch';
import { StatementRunner } from './running/statement-runner';
import type { Statement } from './sql/statement';

// SQLite allows 500 terms in a UNION.
const MAX_NATIVE_QUERIES = 200;

// A join that found several rows would repeat the parent.
function leadsToOneRow(relation: Relation): boolean {
  const { target, targetColumns } = relation as SqlRelation;
  if (target.keys.length === 0) return false;
  return (
    target.keys.every((key) => targetColumns.includes(key)) || targetColumns.some(({ unique }) => unique)
  );
}

/** Reads the entities of one DataSource. */
export class TypeOrmAdapter implements DataAdapter {
  readonly name: string;
  readonly countsWithRows: boolean | undefined;
  readonly runner: StatementRunner;
  readonly analyzer: SqlAnalyzer;
  readonly joins: DataAdapter['joins'];
  readonly joinsPages: DataAdapter['joinsPages'];
  readonly changes: ChangeFeed;
  readonly sessions: Sessions;
  readonly #sources: SqlSources;
  readonly #migrations: MigrationWatch;
  readonly #lookups = new JointLookups((query, execution) => this.#read(query, execution));
  readonly #operators = new Map<Column, Record<string, Operator>>();

  constructor(
    readonly dataSource: DataSource,
    readonly dialect: Dialect,
    options: TypeOrmOptions,
    runtime: Runtime,
  ) {
    this.name = dialect.name;
    this.countsWithRows = dialect.countsWithRows;
    this.joins = options.joinToOne === false ? undefined : leadsToOneRow;
    if (this.joins && dialect.joinsPages)
      this.joinsPages = (relation): boolean => Boolean(pageJoinKind(dialect, relation));
    this.runner = new StatementRunner(dataSource, dialect, options);
    this.sessions = adapterSessions(this.runner, runtime);
    this.analyzer = new SqlAnalyzer(dataSource, dialect, this.runner, this.sessions);
    this.changes = changeFeed(dataSource, dialect, this.runner);
    this.#sources = new SqlSources(dataSource, dialect);
    this.#migrations = new MigrationWatch(dialect, () => this.#renewCodecs());
  }

  describe(target: Class): SqlSource | undefined {
    const metadata = metadataOf(this.dataSource, target);
    return metadata && this.#sources.of(metadata);
  }

  classOf(definition: object): Class | undefined {
    return classOfSchema(this.dataSource, definition);
  }

  operators(column: Column): Record<string, Operator> {
    return remember(
      this.#operators,
      column,
      () => columnOperators(column as SqlColumn, this.dialect) as Record<string, Operator>,
    );
  }

  nativeOrder(source: Source, value: unknown): OrderKey[] | undefined {
    return selects(value, source as SqlSource) ? nativeOrder(value, source as SqlSource) : undefined;
  }

  read(query: ReadQuery, execution: Execution): Promise<Row[][]> {
    const mayJoin = isPlainLookup(query) && this.runner.isInterchangeable(execution);
    return mayJoin ? this.#lookups.read(query, execution) : this.#read(query, execution);
  }

  /** Runs a read or a whole transaction once more if it fails because a column has changed its type. */
  retryingAfterMigration<T>(execution: Execution, work: () => Promise<T>): Promise<T> {
    return this.#migrations.retrying(work, () => Boolean(this.runner.managerOf(execution)?.queryRunner));
  }

  #read(query: ReadQuery, execution: Execution): Promise<Row[][]> {
    let { ceiling } = query;
    return this.#inChunks(query.scope, execution, async (scope) => {
      if (ceiling <= 0) return emptyGroups(scope);
      const chunk = scope === query.scope ? query : { ...query, scope, ceiling };
      const { statement, toGroups } = this.#compile(chunk);
      const groups = toGroups(await this.runner.run(statement, execution));
      for (const rows of groups) ceiling -= rows.length;
      return groups;
    });
  }

  #compile(query: ReadQuery): { statement: Statement; toGroups(selected: unknown[][]): Row[][] } {
    const { pageJoin } = query;
    try {
      if (pageJoin) {
        const statement = compilePageJoin(this.dialect, query, pageJoin);
        return {
          statement,
          toGroups: (selected) => groupRowsWithPages(query, pageJoin, statement, selected),
        };
      }
    } catch {
      // Read apart, each statement reports its own bad cursor or operand at its own field.
    }
    const statement = compileRead(this.dialect, query);
    return { statement, toGroups: (selected) => groupRows(query, statement, selected) };
  }

  async aggregate(query: AggregateQuery, execution: Execution): Promise<unknown[][]> {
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

  afterLoad(
    source: Source,
    entities: readonly object[],
    execution: Execution,
    holdRelations = false,
  ): Promise<void> {
    const { family, metadata: base } = source as SqlSource;
    // A listener that uses its event's runner connects it only then.
    return this.runner.withRunner(execution, async ({ broadcaster }) => {
      for (const metadata of family.size > 1 ? family.values() : [base]) {
        const own = entities.filter((entity) => family.size === 1 || entity.constructor === metadata.target);
        // TypeORM follows every relation in the metadata, and has run the listeners of those entities before.
        const alone = holdRelations
          ? (Object.create(metadata, { relations: { value: [] } }) as typeof metadata)
          : metadata;
        await broadcaster.broadcast('Load', alone, own);
      }
    });
  }

  #aggregateRows(query: AggregateQuery, execution: Execution): Promise<unknown[][][]> {
    return this.#inChunks(query.scope, execution, async (scope) => {
      const statement = compileAggregate(this.dialect, { ...query, scope });
      const { calls, group } = statement;
      const groups = emptyGroups<unknown[]>(scope);
      for (const selected of await this.runner.run(statement, execution)) {
        const values = calls.map((call, index) =>
          selected[index] === null ? null : call.decode(selected[index]),
        );
        for (const index of group ? group.indexesOf(selected[calls.length]) : ONLY_GROUP)
          groups[index]?.push(values);
      }
      return groups;
    });
  }

  #renewCodecs(): void {
    this.#sources.renewCodecs();
    // The schema holds these very objects.
    for (const [column, operators] of this.#operators) {
      for (const [name, renewed] of Object.entries(columnOperators(column as SqlColumn, this.dialect)))
        Object.assign(operators[name] ?? {}, renewed);
    }
  }

  async #inChunks<T>(scope: Scope, execution: Execution, run: (scope: Scope) => Promise<T[]>): Promise<T[]> {
    let size = scope.kind === 'native' ? MAX_NATIVE_QUERIES : (this.dialect.maxGroups ?? Infinity);
    const count = groupCount(scope);
    if (count <= size) {
      try {
        return await this.retryingAfterMigration(execution, () => run(scope));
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
