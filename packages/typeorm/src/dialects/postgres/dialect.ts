import type { DataSource } from 'typeorm';
import type { Dialect } from '../../dialect-interface/dialect';
import { driverErrorOf } from '../../dialect-interface/driver-error';
import type { StoredType } from '../../mapping/stored-type';
import type { TypeOrmOptions } from '../../options';
import { averageOfSum } from '../average';
import { standardOrderTerms } from '../order-terms';
import { postgresAnalysis } from './analysis';
import type { PgClient } from './array-query';
import { postgresCancellation } from './cancellation';
import { PostgresCatalog } from './catalog';
import { cast, encodeAll, postgresCodec, postgresServes, typedNull } from './codecs';
import { postgresFormulas } from './formulas';
import { withoutJit } from './jit';
import { postgresOperators } from './operators';
import { PreparedStatements } from './prepared-statements';
import { probePostgres } from './server';
import { postgresSessions } from './sessions';
import { postgresTableAccess } from './table-access';
import { floatText } from './types/numbers';
import { castToText } from './types/value-type';
import { postgresStoredType, valueTypeOf } from './types/value-types';
import { postgresWrites } from './writes';

// No such operator, a mismatch of types, no such cast, and text that the type does not take.
const CHANGED_TYPE = new Set(['42883', '42804', '42846', '22P02']);

const asDouble = (number: string): string => `CAST(${number} AS double precision)`;

// A sum of floats depends on their order, which would otherwise change with the plan, and move a row past its cursor.
function sumValue(expression: string, { kind }: StoredType): string {
  return kind === 'float' ? `SUM(${asDouble(expression)} ORDER BY ${expression})` : `SUM(${expression})`;
}

function averageValue(expression: string, stored: StoredType): string {
  if (stored.kind === 'decimal' && stored.scale === undefined) return asDouble(`AVG(${expression})`);
  return averageOfSum(sumValue(expression, stored), expression, stored, asDouble);
}

export async function postgresDialect(
  dataSource: DataSource,
  { preparedStatements = true }: TypeOrmOptions,
): Promise<Dialect> {
  const server = await probePostgres(dataSource);
  const { driver } = server;
  const catalog = new PostgresCatalog(dataSource);
  await catalog.read();
  const exactFloat = (call: string): string =>
    driver.exact.has('double precision') ? call : floatText(call);
  const statements = new PreparedStatements();
  return {
    name: 'postgres',
    sessions: postgresSessions,
    writes: postgresWrites,
    formulas: postgresFormulas(server),
    placeholder: (index) => `$${index + 1}`,
    reusesParameters: true,
    comparesRows: true,
    access: await postgresTableAccess(dataSource),
    countsWithRows: true,
    actualType: (column) => catalog.column(column),
    rereadCatalog: () => catalog.read(),
    suggestsMigration: (error) => CHANGED_TYPE.has(String(driverErrorOf(error).code)),
    serves: postgresServes,
    storedType: (stored) => postgresStoredType(stored, driver),
    codec: (stored) => postgresCodec(stored, driver),
    countToken: driver.exact.has('bigint') ? undefined : castToText,
    operators: (column) => postgresOperators(column, server),
    integer: (value) => cast(value, 'bigint'),
    orderTerms: standardOrderTerms(true),
    paging: (limit, offset) => (limit ? ` LIMIT ${limit}` : '') + (offset ? ` OFFSET ${offset}` : ''),

    keyTable(columns, writer) {
      const alias = writer.alias();
      const names = columns.map((_, index) => `v${index}`);
      const arrays = columns.map(({ stored, values }) => {
        if (!stored) return writer.write(cast(values, 'bigint[]'));
        const type = valueTypeOf(stored, driver);
        if (type.parameter) return writer.write(cast(encodeAll(values, type), `${type.parameter}[]`));
        // An enum's type may be made anew by a migration, so an empty array of the column lends it.
        return `ARRAY(SELECT ${typedNull(stored)} LIMIT 0) || ${writer.write(values)}`;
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

    sum: (expression, stored) =>
      stored.kind === 'float'
        ? { select: exactFloat(`SUM(CAST(${expression} AS double precision))`), decode: Number }
        : { select: `CAST(SUM(${expression}) AS text)`, decode: String },
    average(expression, stored) {
      const call = `AVG(${expression})`;
      return { select: stored.kind === 'float' ? exactFloat(call) : castToText(call), decode: Number };
    },
    sumValue,
    averageValue,

    cancellation: postgresCancellation,
    analysis: postgresAnalysis(),

    execute(runner, statement, client) {
      const mayPrepare = preparedStatements && !statement.isOneOff && !runner.isTransactionActive;
      if (!statement.isWide) return statements.query(client as PgClient, statement, mayPrepare);
      return withoutJit(client as PgClient, runner.isTransactionActive, () =>
        statements.query(client as PgClient, statement, false),
      );
    },
  };
}
