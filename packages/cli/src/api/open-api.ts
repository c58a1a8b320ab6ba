import { BuildError, type Logger } from '@wormwood/core';
import { cql } from '@wormwood/cql';
import { relay } from '@wormwood/relay';
import { buildSchema } from '@wormwood/schema';
import { typeorm } from '@wormwood/typeorm';
import type { GraphQLSchema } from 'graphql';
import type { DataSource } from 'typeorm';
import type { Table } from '../catalog/catalog';
import type { CatalogReader, Database } from '../catalog/database';
import { CommandError } from '../command';
import { catalogReaderOf } from '../dialects/choose-dialect';
import { buildModel } from '../model/build-model';
import type { Model, Omission } from '../model/model';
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

export async function openApi(
  database: Database,
  schemas: readonly string[] | undefined,
  logger: Logger,
): Promise<Api> {
  const model = buildModel(await reaching(database, () => readTables(database, schemas)));
  refuseEmpty(model, database);
  const refused = new Map<string, Omission>();
  const declarations: Api['declarations'] = (wouldAlter = () => false) =>
    declare(
      model,
      { placeOf: ({ schema }) => ({ [database.schemaOption]: schema }), wouldAlter },
      new Set(refused.keys()),
    );

  // A member that the build refuses is left out of the next try.
  for (;;) {
    const { entities, resolver } = defineClasses(declarations());
    const dataSource = await connect(database, entities);
    try {
      const plugins = [typeorm(dataSource), cql(), relay()];
      const schema = await buildSchema({ resolvers: [resolver], plugins, requireRules: false, logger });
      return {
        schema,
        dataSource,
        declarations,
        model: { ...model, omissions: [...model.omissions, ...refused.values()] },
      };
    } catch (error) {
      await dataSource.destroy();
      const problems = error instanceof BuildError ? error.problems.filter(({ at }) => !refused.has(at)) : [];
      if (problems.length === 0)
        throw new CommandError(`Cannot serve ${database.label}. ${(error as Error).message}`);
      for (const { at, cause } of problems)
        refused.set(at, { what: at, why: `the build refuses it (${cause})` });
    }
  }
}
