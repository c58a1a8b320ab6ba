import { limitExceeded, remember, TRUE, type Execution, type ReadQuery, type Tuple } from '@wormwood/core';
import { Compiler, refsOf } from '../../compiling/compiler';
import { draftInScope, type ReadStatement } from '../../compiling/read';
import { scopeSql } from '../../compiling/scope';
import type { SqlColumn } from '../../mapping/sql-column';
import type { SqlRelation, SqlSource } from '../../mapping/sql-source';
import { groupRows } from '../../reading/group-rows';
import { hydrator } from '../../reading/hydrate';
import { runLoadListeners } from '../../reading/load-listeners';
import type { Database } from '../../running/database';
import { copyOfValue, EntityRow, sourceOfEntity, tableColumnsOf } from './entity-row';

const ROWS_BETWEEN_PAUSES = 1000;

export interface ReadOptions {
  /** No other transaction can change the rows until this one ends. */
  readonly lock?: boolean;
  readonly withDeleted?: boolean;
  /** The `where` of a partial index, which the rows must be in. It is the application's own SQL. */
  readonly indexCondition?: string;
  /** Runs no `@AfterLoad` listener, for rows that the application's code will not see. */
  readonly isBookkeeping?: boolean;
  /** Columns to read although they are loaded only on demand. */
  readonly demanded?: readonly SqlColumn[];
}

// What `find` would load, and the keys and versions that a write cannot do without.
function isRead({ onDemand, stored, metadata }: SqlColumn): boolean {
  return !onDemand || Boolean(stored.identifies) || metadata.isVersion;
}

function isKeptByTheDatabase({ metadata, isDerived }: SqlColumn): boolean {
  const { isVersion, isUpdateDate, isDeleteDate, onUpdate } = metadata;
  return isVersion || isUpdateDate || isDeleteDate || isDerived || Boolean(onUpdate);
}

/** Reads the rows that a mutation works on, through the same codecs as a query. It asks no rule. */
export class RowReader {
  constructor(
    private readonly database: Database,
    private readonly execution: Execution,
  ) {}

  /** For each tuple, the rows whose `columns` equal it. A row that several tuples find is the same object. */
  async matching(
    source: SqlSource,
    columns: readonly SqlColumn[],
    tuples: readonly Tuple[],
    options: ReadOptions = {},
  ): Promise<EntityRow[][]> {
    if (tuples.length === 0) return [];
    const { execution } = this;
    const demanded = new Set(options.demanded?.map(({ property }) => property));
    const query: ReadQuery = {
      source,
      scope: { kind: 'match', columns, tuples },
      filter: TRUE,
      columns: [...source.columns.values()].filter(
        (column) => isRead(column) || demanded.has(column.property),
      ),
      flags: [],
      order: [],
      withTokens: false,
      withDeleted: options.withDeleted,
      offset: 0,
      ceiling: Math.max(0, execution.limits.maxRows - execution.rowsLoaded) + tuples.length + 1,
    };
    const statement = this.#compile(query, options);
    const selected = await this.database.runner.run(statement, execution);
    // The rows that the tuples name are counted where the rules are asked about them.
    execution.rowsLoaded += Math.max(0, selected.length - tuples.length);
    if (selected.length >= query.ceiling)
      throw limitExceeded(execution.limits, 'maxRows', 'The mutation reaches too many rows');

    const rows = new Map<string, EntityRow>();
    const toRow = this.#rowMaker(query);
    const made: EntityRow[] = [];
    for (const values of selected) {
      // A cascade may reach tens of thousands.
      if (made.length % ROWS_BETWEEN_PAUSES === ROWS_BETWEEN_PAUSES - 1) await execution.pause();
      const row = toRow(values);
      made.push(remember(rows, row.identity, () => row));
    }
    const groups = groupRows({ ...query, ceiling: Infinity }, statement, selected, (values, place) => ({
      entity: made[place] as EntityRow,
      values,
    }));
    if (source.loadsWhole && !options.isBookkeeping) await this.#afterLoad(source, [...rows.values()]);
    return groups.map((group) => group.map(({ entity }) => entity as EntityRow));
  }

  /** For each row, those that it is linked to by a relation with no junction, soft-deleted ones included. */
  async related(
    relation: SqlRelation,
    rows: readonly EntityRow[],
    options?: ReadOptions,
  ): Promise<EntityRow[][]> {
    const links = rows.map((row) => row.link(relation.parentColumns));
    const tuples = links.filter((link) => link !== undefined);
    const groups = await this.matching(relation.target, relation.targetColumns, tuples, {
      ...options,
      withDeleted: true,
    });
    let next = 0;
    return links.map((link) => (link && groups[next++]) ?? []);
  }

  /** Each of these rows as the table now holds it, or undefined for one that is gone. */
  async again(
    source: SqlSource,
    rows: readonly EntityRow[],
    demanded?: readonly SqlColumn[],
  ): Promise<(EntityRow | undefined)[]> {
    const keys = rows.map(({ key }) => key);
    const groups = await this.matching(source, source.keys, keys, {
      withDeleted: true,
      isBookkeeping: true,
      demanded,
    });
    return groups.map(([row]) => row);
  }

  /** Gives rows that have just been written the values that the database made for them. */
  async refresh(source: SqlSource, rows: readonly EntityRow[]): Promise<void> {
    const stored = await this.again(source, rows);
    const columns = [...source.columns.values()].filter(isRead);
    for (const [index, row] of rows.entries()) {
      const fresh = stored[index];
      const made = columns.filter((column) => row.value(column) === undefined || isKeptByTheDatabase(column));
      if (fresh) for (const column of made) row.note(column, fresh.value(column));
    }
  }

  #compile(query: ReadQuery, { lock, indexCondition }: ReadOptions): ReadStatement {
    const { dialect } = this.database;
    const source = query.source as SqlSource;
    const { hint, clause } = lock ? dialect.writes.statements.lock : { hint: '', clause: '' };
    const compiler = new Compiler(dialect);
    const scope = scopeSql(compiler, source, query.scope);
    const table = indexCondition
      ? `(SELECT * FROM ${source.table}${hint} WHERE ${indexCondition}) ${scope.alias}`
      : `${source.table} ${scope.alias}${hint}`;
    const from = scope.from.replace(`${source.table} ${scope.alias}`, () => table);
    const { text, group, groupIndex } = draftInScope(compiler, query, { ...scope, from, isUnique: true });
    // Rows are locked in the order of their keys, so that two bulk writes cannot deadlock.
    const order = ` ORDER BY ${refsOf(source.keys, scope.alias).join(', ')}`;
    const limit = dialect.paging(compiler.integer(query.ceiling), undefined, true);
    const locked = lock && dialect.writes.statements.namesLockedTable ? ` OF ${scope.alias}` : '';
    return { ...compiler.finish(text + order + limit + clause + locked), group, groupIndex };
  }

  #rowMaker(query: ReadQuery): (selected: readonly unknown[]) => EntityRow {
    const source = query.source as SqlSource;
    const columns = query.columns as SqlColumn[];
    const read = new Set(columns.map(({ property }) => property));
    const hydrateShared = hydrator(query);
    const hydrate: typeof hydrateShared = (selected) => hydrateShared(selected.map(copyOfValue));
    return (selected) => {
      const { entity, values } = hydrate(selected);
      const own = sourceOfEntity(source, entity);
      const row = new EntityRow(own, entity, () => hydrate(selected).entity);
      row.dropInitializers(
        tableColumnsOf(own).filter((column) => !isRead(column) && !read.has(column.property)),
      );
      for (const [index, column] of columns.entries()) if (column.internal) row.note(column, values[index]);
      row.markStored();
      return row;
    };
  }

  async #afterLoad(source: SqlSource, rows: readonly EntityRow[]): Promise<void> {
    const entities = rows.map(({ entity }) => entity);
    await runLoadListeners(this.database.runner, source, entities, this.execution);
    // What a listener does to a loaded entity is no change to write.
    for (const row of rows) row.markStored();
  }
}
