import { BuildError, type Logger } from '@wormwood/core';
import { cql } from '@wormwood/cql';
import { relay } from '@wormwood/relay';
import { buildSchema } from '@wormwood/schema';
import { typeorm } from '@wormwood/typeorm';
import type { GraphQLSchema } from 'graphql';
import type { DataSource } from 'typeorm';
import { sameTable, type Table } from '../catalog/catalog';
import type { CatalogReader, Database } from '../catalog/database';
import { CommandError } from '../command';
import { catalogReaderOf } from '../dialects/choose-dialect';
import { buildModel } from '../model/build-model';
import type { Model } from '../model/model';
import { connect, reaching } from './connect';
import { declare, type Declarations } from './declare';
import { defineClasses } from './define-classes';
import type { TableOptions } from './relation-members';

/** The schema of a database, on a connection that cannot write. Its user destroys the DataSource. */
export interface Api {
  readonly schema: GraphQLSchema;
  readonly dataSource: DataSource;
  readonly model: Model;
  /** The classes of the schema. `wouldAlter` changes only what TypeORM may do to their tables. */
  declarations(wouldAlter?: TableOptions['wouldAlter']): Declarations;
}

/** Why the build refused each member or class, by its name. */
type Refusals = ReadonlyMap<string, string>;

/** Finds what no catalog tells in full: a missing privilege, a broken view, a materialized view with no data. */
async function tried(table: Table, dataSource: DataSource): Promise<Table> {
  if (table.unfit) return table;
  const quoted = (name: string): string => dataSource.driver.escape(name);
  const path = [table.schema, table.name].filter((part) => part !== undefined).map(quoted);
  // With aliases, because a driver may refuse a name such as __proto__ for a key of its rows.
  const columns = table.columns.map(({ name }, place) => `${quoted(name)} AS c${place}`);
  try {
    await dataSource.query(`SELECT ${columns.join(', ') || '*'} FROM ${path.join('.')} LIMIT 0`);
    return table;
  } catch (error) {
    return { ...table, unfit: `it cannot be read (${(error as Error).message})` };
  }
}

async function readTables(database: Database, schemas?: readonly string[]): Promise<Table[]> {
  const dataSource = await connect(database);
  try {
    const read = catalogReaderOf(dataSource) as CatalogReader;
    for (const schema of schemas ?? []) {
      if ((await read(dataSource, [schema])).length === 0)
        throw new CommandError(
          `There is no table in the schema ${JSON.stringify(schema)} of ${database.label}.`,
        );
    }
    const tables: Table[] = [];
    for (const table of await read(dataSource, schemas)) tables.push(await tried(table, dataSource));
    return tables;
  } finally {
    await dataSource.destroy();
  }
}

function refuseEmpty({ entities, omissions: [first] }: Model, database: Database): void {
  if (entities.length > 0) return;
  const hint = first ? ` ${first.what} is left out, because ${first.why}.` : '';
  throw new CommandError(`There is no table to serve in ${database.label}.${hint}`);
}

/** Gives the build's problems in place of an API, where it has any. */
async function build(
  database: Database,
  model: Model,
  refused: Refusals,
  logger: Logger,
): Promise<Api | BuildError> {
  const placeOf: TableOptions['placeOf'] = ({ schema }) => ({ [database.schemaOption]: schema });
  const declarations: Api['declarations'] = (wouldAlter = () => false) =>
    declare(model, { placeOf, wouldAlter }, new Set(refused.keys()));
  const { entities, resolver } = defineClasses(declarations());
  const dataSource = await connect(database, entities);
  try {
    const plugins = [typeorm(dataSource), cql(), relay()];
    const schema = await buildSchema({ resolvers: [resolver], plugins, requireRules: false, logger });
    const omissions = [...model.omissions, ...[...refused].map(([what, why]) => ({ what, why }))];
    return { schema, dataSource, declarations, model: { ...model, omissions } };
  } catch (error) {
    await dataSource.destroy();
    if (error instanceof BuildError) return error;
    throw new CommandError(`Cannot serve ${database.label}. ${(error as Error).message}`);
  }
}

export async function openApi(
  database: Database,
  schemas: readonly string[] | undefined,
  logger: Logger,
): Promise<Api> {
  let tables = await reaching(database, () => readTables(database, schemas));
  let refused: Refusals = new Map();
  // What the build refuses is left out of the next try, so that one odd column does not cost the whole API.
  for (;;) {
    const model = buildModel(tables);
    refuseEmpty(model, database);
    const outcome = await build(database, model, refused, logger);
    if (!(outcome instanceof BuildError)) return outcome;
    const problems: Refusals = new Map(
      outcome.problems.map(({ at, cause }) => [at, `the build refuses it (${cause})`]),
    );
    if ([...problems.keys()].every((at) => refused.has(at)))
      throw new CommandError(`Cannot serve ${database.label}. ${outcome.message}`);
    const whole = model.entities.filter(({ className }) => problems.has(className));
    tables = tables.map((table) => {
      const entity = whole.find((each) => sameTable(each.table, table));
      return entity ? { ...table, unfit: problems.get(entity.className) } : table;
    });
    // Without a table, others may get other names.
    refused = new Map(whole.length > 0 ? [] : [...refused, ...problems]);
  }
}
