import {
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
  type Row,
  type Runtime,
  type Sessions,
  type Source,
  type Total,
} from '@wormwood/core';
import type { DataSource } from 'typeorm';
import { columnOperators } from './compiling/column-operators';
import { nativeOrder, selects } from './compiling/native-query';
import { pageJoinKind } from './compiling/page-join';
import { leadsToOneRow } from './compiling/sort-joins';
import { SqlAnalyzer } from './cost/sql-analyzer';
import type { Dialect } from './dialect-interface/dialect';
import { changeFeed } from './events/change-feed';
import { formulaColumnOf } from './mapping/computed-column';
import { classOfSchema, metadataOf } from './mapping/entity-classes';
import type { SqlColumn } from './mapping/sql-column';
import { SqlSources, SqlSource } from './mapping/sql-source';
import { TotalColumn } from './mapping/total-column';
import type { TypeOrmOptions } from './options';
import { EventBatches } from './reading/event-batches';
import { runLoadListeners } from './reading/load-listeners';
import { SqlReader } from './reading/sql-reader';
import { adapterSessions } from './running/adapter-sessions';
import type { Database } from './running/database';
import { MigrationWatch } from './running/migration-watch';
import { StatementRunner } from './running/statement-runner';

/** Joins the stages into what the planner asks of an adapter, for one DataSource. */
export class TypeOrmAdapter implements DataAdapter, Database {
  readonly name: string;
  readonly countsWithRows: boolean | undefined;
  readonly countsDistinct = true;
  readonly formulaColumn = formulaColumnOf;
  readonly runner: StatementRunner;
  readonly analyzer: SqlAnalyzer;
  readonly joins: DataAdapter['joins'];
  readonly joinsPages: DataAdapter['joinsPages'];
  readonly changes: ChangeFeed;
  readonly sessions: Sessions;
  readonly #sources: SqlSources;
  readonly #migrations: MigrationWatch;
  readonly #reader: SqlReader;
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
    const batches = new EventBatches(this.runner, dialect, runtime);
    this.#reader = new SqlReader(this, batches);
    this.changes = changeFeed(dataSource, dialect, this.runner, batches);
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

  totalColumn(total: Total): Column {
    return new TotalColumn(total, this.dialect);
  }

  nativeOrder(source: Source, value: unknown): OrderKey[] | undefined {
    return selects(value, source as SqlSource) ? nativeOrder(value, source as SqlSource) : undefined;
  }

  read(query: ReadQuery, execution: Execution): Promise<Row[][]> {
    return this.#reader.read(query, execution);
  }

  aggregate(query: AggregateQuery, execution: Execution): Promise<unknown[][]> {
    return this.#reader.aggregate(query, execution);
  }

  group(query: GroupQuery, execution: Execution): Promise<GroupRow[][]> {
    return this.#reader.group(query, execution);
  }

  afterLoad(
    source: Source,
    entities: readonly object[],
    execution: Execution,
    holdRelations = false,
  ): Promise<void> {
    return runLoadListeners(this.runner, source as SqlSource, entities, execution, holdRelations);
  }

  owns(source: Source): source is SqlSource {
    return source instanceof SqlSource && source.sources === this.#sources;
  }

  retryingAfterMigration<T>(execution: Execution, work: () => Promise<T>): Promise<T> {
    return this.#migrations.retrying(work, () => Boolean(this.runner.managerOf(execution)?.queryRunner));
  }

  #renewCodecs(): void {
    this.#sources.renewCodecs();
    // The schema holds these very objects.
    for (const [column, operators] of this.#operators) {
      for (const [name, renewed] of Object.entries(columnOperators(column as SqlColumn, this.dialect)))
        Object.assign(operators[name] ?? {}, renewed);
    }
  }
}
