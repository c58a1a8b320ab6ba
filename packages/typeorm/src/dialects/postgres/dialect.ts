import type { DataSource } from 'typeorm';
import type { TypeOrmOptions } from '../../options';
import type { Dialect } from '../dialect';
import { standardOrderTerms } from '../standard';
import { postgresAnalysis } from './analysis';
import { postgresCancellation } from './cancellation';
import { cast, parameterType, postgresCodec, postgresStoredType } from './codecs';
import { postgresOperators } from './operators';
import type { PgClient } from './array-query';
import { PreparedStatements } from './prepared-statements';
import { probePostgres } from './server';
import { postgresWrites } from './writes';

export async function postgresDialect(
  dataSource: DataSource,
  { preparedStatements = true }: TypeOrmOptions,
): Promise<Dialect> {
  const server = await probePostgres(dataSource);
  const statements = new PreparedStatements();
  return {
    name: 'postgres',
    writes: postgresWrites,
    placeholder: (index) => `$${index + 1}`,
    reusesParameters: true,
    comparesRows: true,
    countsWithRows: true,
    storedType: postgresStoredType,
    codec: postgresCodec,
    operators: (column) => postgresOperators(column, server),
    integer: (value) => cast(value, 'bigint'),
    orderTerms: standardOrderTerms(true),
    paging: (limit, offset) => (limit ? ` LIMIT ${limit}` : '') + (offset ? ` OFFSET ${offset}` : ''),

    keyTable(columns, writer) {
      const alias = writer.alias();
      const names = columns.map((_, index) => `v${index}`);
      const arrays = columns.map(({ stored, values }) => {
        const type = stored ? parameterType(stored) : 'bigint';
        if (type || !stored) return writer.write(cast(values, `${type}[]`));
        // An enum's type has no name that is known here, but an empty array of the column lends it.
        const { driver } = dataSource;
        const table = stored.metadata.entityMetadata.tablePath.split('.').map((part) => driver.escape(part));
        return `ARRAY(SELECT ${driver.escape(stored.metadata.databaseName)} FROM ${table.join('.')} LIMIT 0) || ${writer.write(values)}`;
      });
      return {
        from: `unnest(${arrays.join(', ')}) WITH ORDINALITY AS ${alias}(${names.join(', ')}, n)`,
        ordinal: `CAST(${alias}.n - 1 AS integer)`,
        refs: names.map((name) => `${alias}.${name}`),
      };
    },

    lateralJoin: ({ tablePath }, columns) =>
      columns.some(({ databaseName }) => server.indexed.has(`${tablePath}.${databaseName}`))
        ? 'CROSS JOIN LATERAL'
        : undefined,
    joinsPages: true,

    sum: (expression, { kind }) =>
      kind === 'float'
        ? { select: `SUM(CAST(${expression} AS double precision))`, decode: Number }
        : { select: `CAST(SUM(${expression}) AS text)`, decode: String },
    average: (expression) => ({ select: `AVG(${expression})`, decode: Number }),

    cancellation: postgresCancellation,
    analysis: postgresAnalysis(),

    execute(runner, statement, client) {
      const mayPrepare = preparedStatements && !statement.isOneOff && !runner.isTransactionActive;
      return statements.query(client as PgClient, statement, mayPrepare);
    },
  };
}
