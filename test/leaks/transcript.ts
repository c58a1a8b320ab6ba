import { buildClientSchema, getIntrospectionQuery, parse, subscribe, type ExecutionResult } from 'graphql';
import type { DataSource } from 'typeorm';
import type { Reply } from '../support/api';
import { startApplication, type Application } from './application';
import type { Blueprint } from './blueprint';
import { lower, type Caller, type Family } from './classes';
import { Dice } from './dice';
import { Documents, MARKER } from './documents';
import { USER, type Row, type World } from './oracle';
import { Storage } from './storage';
import type { Change } from './worlds';

const [QUERIES, MUTATIONS] = [21, 18];

/** One tenant's place and data. Each has a user with the same id. */
export interface Tenant {
  id: number;
  dataSource: DataSource;
  firstId: number;
  world: World;
}

export interface Setting {
  seed: number;
  blueprint: Blueprint;
  families: Family[];
  home: Tenant;
  neighbour: Tenant;
  /** What an admin writes once the user is listening. */
  changes: Change[];
}

export interface Entry {
  source: string;
  replies: Reply[];
}

/** Which errors are found beneath a null that has spread upwards follows timing, so only its place is kept. */
function settled({ data, errors = [] }: Reply): Reply {
  const found = errors.map(({ message, path = [], extensions }) => {
    let value = data;
    const end = path.findIndex((key) => (value = value?.[key]) === null || value === undefined);
    const hasSpread = end >= 0 && end < path.length - 1;
    return JSON.stringify(hasSpread ? { path: path.slice(0, end + 1) } : { message, path, extensions });
  });
  return { data, errors: [...new Set(found)].sort().map((error) => JSON.parse(error)) };
}

// prettier-ignore
const markerRow = (id: number, isSubtype: boolean, title: string): Row => ({
  id, isSubtype, owner: USER, open: 1, secret: 0, deleted: false, member: 'none', title,
  note: null, amount: null, code: null, score: null, parent: null, peers: [],
});

/** One run of an application, and all that its user is told. */
class Run {
  readonly entries: Entry[] = [];
  readonly #streams = new Map<Entry, AsyncGenerator<ExecutionResult>>();

  constructor(
    private readonly setting: Setting,
    private readonly app: Application,
  ) {}

  async play(): Promise<void> {
    const { seed, blueprint, home, neighbour, changes } = this.setting;
    const offered = buildClientSchema(
      (await this.app.ask(getIntrospectionQuery(), this.#callerOf(home))).data,
    );
    const own = new Documents(new Dice(seed), offered, blueprint, home.firstId);
    const theirs = new Documents(new Dice(-seed), offered, blueprint, neighbour.firstId);

    for (const { field, source } of own.subscriptions())
      if (this.#hearsMarker(field)) await this.#listen(source);
    await this.#backstage(changes);
    await this.#hearEvents(900);
    await this.#fillCaches();
    for (const source of own.sweeps()) await this.#ask(source);
    for (const source of own.entities()) await this.#ask(source, '{ _service { sdl } }');
    for (const source of own.probes()) await this.#ask(source, '{ __typename }');
    for (let count = 0; count < QUERIES; count++) await this.#ask(own.query());
    for (let count = 0; count < MUTATIONS; count++) {
      const { source, undo } = own.mutation();
      const { errors } = await this.#ask(source, theirs.mutation().source);
      if (undo && !errors && count % 2 === 0) await this.#ask(undo, theirs.query());
    }
    for (let count = 0; count < QUERIES / 3; count++) await this.#ask(own.query());
    await this.#hearEvents(910);
  }

  async stopListening(): Promise<void> {
    for (const stream of this.#streams.values()) await stream.return(undefined);
  }

  #callerOf({ id, dataSource }: Tenant): Caller {
    return {
      tenant: id,
      userId: USER,
      db: dataSource.manager,
      nextId: id * 100_000 + this.entries.length * 100,
    };
  }

  /** The other tenant asks at the same moment, and by default for the same. */
  async #ask(source: string, meanwhile = source): Promise<Reply> {
    const { home, neighbour } = this.setting;
    const [, reply] = await Promise.all([
      this.app.ask(meanwhile, this.#callerOf(neighbour)),
      this.app.ask(source, this.#callerOf(home)),
    ]);
    if (reply.data === undefined) throw new Error(`${source}\nis not valid: ${JSON.stringify(reply)}`);
    this.entries.push({ source, replies: [settled(reply)] });
    return reply;
  }

  async #fillCaches(): Promise<void> {
    const { families, neighbour } = this.setting;
    for (const { plan } of families.filter(({ plan }) => !plan.protection.classGuard)) {
      const source = `{ ${lower(plan.name)}sCached { id title } }`;
      await this.app.ask(source, this.#callerOf(neighbour));
      await this.#ask(source);
    }
  }

  async #backstage(changes: Change[]): Promise<void> {
    const { families, home } = this.setting;
    const work: Caller['work'] = async (manager) => {
      for (const change of changes) await new Storage(manager, families, home.id).apply(change);
    };
    const reply = await this.app.ask('mutation { backstage }', {
      ...this.#callerOf(home),
      admin: true,
      work,
    });
    if (reply.errors) throw new Error(JSON.stringify(reply), { cause: this.app.logged });
  }

  // A subscription is read up to its marker, so it must be one whose marker the user may see.
  #hearsMarker(field: string): boolean {
    const plan = this.setting.blueprint.entities.find(({ name }) =>
      field.toLowerCase().includes(lower(name)),
    )!;
    return !plan.protection.classGuard && !(field.startsWith('special') && plan.subtype?.classGuard);
  }

  async #listen(source: string): Promise<void> {
    const contextValue = this.#callerOf(this.setting.home);
    const result = await subscribe({ schema: this.app.schema, document: parse(source), contextValue });
    const entry: Entry = { source, replies: [] };
    this.entries.push(entry);
    if (Symbol.asyncIterator in result) this.#streams.set(entry, result);
    else entry.replies.push(settled(JSON.parse(JSON.stringify(result))));
  }

  /** An event is worked out when it is asked for. Asking after the writes, up to a marker row, leaves nothing to timing. */
  async #hearEvents(firstId: number): Promise<void> {
    const title = `${MARKER} ${firstId}`;
    const markers = this.setting.families.flatMap(({ plan }) =>
      (plan.subtype ? [false, true] : [false]).flatMap((isSubtype) => {
        const [kept, gone] = [0, 1].map((offset) =>
          markerRow(firstId + 2 * Number(isSubtype) + offset, isSubtype, title),
        );
        const changes = [
          { after: { ...kept!, title: '' } },
          { before: kept, after: kept },
          { after: gone },
          { before: gone },
        ];
        return changes.map((change) => ({ ...change, entity: plan.name }));
      }),
    );
    for (const step of [0, 1, 2, 3]) await this.#backstage(markers.filter((_, index) => index % 4 === step));

    for (const [{ replies }, stream] of this.#streams) {
      for (;;) {
        const reply = JSON.parse(JSON.stringify((await stream.next()).value));
        if (reply.data?.event?.title === title) break;
        replies.push(settled(reply));
      }
    }
  }
}

/** Loads both tenants' data, starts the application afresh, and gives all that the home tenant's user is told. */
export async function transcriptOf(setting: Setting): Promise<{ entries: Entry[]; logged: unknown[] }> {
  const { blueprint, families, home, neighbour } = setting;
  const storageOf = ({ id, dataSource }: Tenant) => new Storage(dataSource.manager, families, id);
  for (const tenant of [home, neighbour]) await storageOf(tenant).empty();
  for (const tenant of [home, neighbour]) await storageOf(tenant).load(tenant.world);

  const app = await startApplication(blueprint, families, home.dataSource);
  const run = new Run(setting, app);
  try {
    await run.play();
  } finally {
    await run.stopListening();
    await app.close();
  }
  return { entries: run.entries, logged: app.logged };
}
