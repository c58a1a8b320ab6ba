import { asyncContextKey, keyText, remember, type Execution } from '@wormwood/core';
import type { DataSource, EntityManager, EntityMetadata, QueryRunner } from 'typeorm';
import type { Dialect } from '../../dialect-interface/dialect';
import type { SessionSupport } from '../../dialect-interface/session-support';
import type { SessionSettings } from '../../dialect-interface/write-support';
import type { TypeOrmOptions } from '../../options';
import type { Send } from '../../sql/statement';
import { checkedManager } from './given-manager';
import { hasConnectionHook, hasQueryHook } from './hooks';
import { Locations } from './locations';
import { TenantTables } from './tenant-tables';

/** The database sessions that the callers of one plugin are in: by `manager`, by `settings`, or by a hook. */
export class CallerSessions {
  readonly support: SessionSupport | undefined;
  readonly tables: TenantTables;
  readonly locations: Locations;
  /** Called with each other DataSource that `manager` gives, every time. */
  onDataSource?: (dataSource: DataSource) => void;
  #usesSettings = false;
  #hasPolicies = false;
  #nextId = 1;
  readonly #manager: TypeOrmOptions['manager'];
  readonly #ids = new WeakMap<DataSource, number>();

  constructor(
    readonly home: DataSource,
    dialect: Dialect,
    options: TypeOrmOptions,
  ) {
    this.#manager = checkedManager(home, options);
    this.support = dialect.sessions;
    this.tables = new TenantTables(home);
    this.locations = new Locations(home, this.support, this.tables);
  }

  /** Learns what the plugin's own session is like. Call once, outside any request. */
  async probe(): Promise<void> {
    const send: Send = async ({ text, parameters }) => rowsOf(await this.home.query(text, [...parameters]));
    await this.locations.learnOwn(send);
    this.#hasPolicies = (await this.support?.rowSecurity?.isInUse(send)) ?? false;
  }

  get hasManager(): boolean {
    return this.#manager !== undefined;
  }

  /** Whether any request has had `settings`. */
  get usesSettings(): boolean {
    return this.#usesSettings;
  }

  /** Whether the database had row-level security when the schema was built. */
  get hasPolicies(): boolean {
    return this.#hasPolicies;
  }

  /** The EntityManager that the application gives a request. */
  given({ context }: Execution): EntityManager | undefined {
    const manager = this.#manager?.(context);
    if (manager && manager.connection !== this.home) this.onDataSource?.(manager.connection);
    return manager;
  }

  dataSourceOf(execution: Execution): DataSource {
    return this.given(execution)?.connection ?? this.home;
  }

  settingsOf(execution: Execution): SessionSettings | undefined {
    return execution.settings?.get(this) as SessionSettings | undefined;
  }

  addSettings(execution: Execution, settings: SessionSettings): void {
    this.#usesSettings = true;
    execution.settings = new Map(execution.settings).set(this, {
      ...this.settingsOf(execution),
      ...settings,
    });
  }

  /**
   * Whether the application may choose the session of the code that is running by an AsyncLocalStorage.
   * One that only holds a request's ID, say, must not turn caches off.
   */
  followsContext(dataSource = this.home, hasSettings = false): boolean {
    // Policies that no settings feed must be fed by a hook, even if none can be seen.
    return ((this.#hasPolicies && !hasSettings) || hasConnectionHook(dataSource)) && asyncContextKey() !== '';
  }

  mayDiffer(): boolean {
    return this.hasManager || this.#usesSettings || hasQueryHook(this.home) || this.followsContext();
  }

  /**
   * Equal for executions in one session. Where that is the application's own choice, only its word counts,
   * which is the caller's `tenant`.
   */
  keyOf(execution: Execution, tenant: string | undefined): string | undefined {
    const given = this.given(execution);
    const dataSource = given?.connection ?? this.home;
    const settings = this.settingsOf(execution);
    const isChosen =
      given?.queryRunner !== undefined || this.followsContext(dataSource, settings !== undefined);
    if (isChosen && tenant === undefined) return undefined;
    if (dataSource === this.home && !settings && !isChosen) return '';
    return keyText([remember(this.#ids, dataSource, () => this.#nextId++), settings, isChosen && tenant]);
  }

  /** Sends statements in the session of a runner that the application holds. */
  sendOn(runner: QueryRunner): Send {
    return async (statement) => {
      const { text, parameters } = this.tables.statementFor(runner.connection, statement);
      return rowsOf(await runner.query(text, [...parameters]));
    };
  }

  /** Where a runner's session has an entity's table. */
  locationOn(runner: QueryRunner, metadata: EntityMetadata): Promise<string> {
    return this.locations.of(runner.connection, this.sendOn(runner), metadata);
  }
}

function rowsOf(result: unknown): unknown[][] {
  return (result as object[]).map((row): unknown[] => Object.values(row));
}
