import type { DataSource } from 'typeorm';
import type { Dialect, OrderTerm } from '../../dialect-interface/dialect';
import type { StoredType } from '../../mapping/stored-type';
import type { TypeOrmOptions } from '../../options';
import { averageOfSum } from '../average';
import { mysqlAnalysis } from './analysis';
import { mysqlCancellation } from './cancellation';
import { mysqlCodec } from './codecs';
import { mysqlServes } from './conversions';
import { errorNumberOf } from './error-numbers';
import { mysqlFormulas } from './formulas';
import { mysqlOperators } from './operators';
import { withBoundedPlanning } from './optimizer-hints';
import { carrierOf, checkSendable, integer, integerCarrier } from './parameters';
import { PreparedStatements, type MysqlConnection } from './prepared-statements';
import { withRegexCheck } from './regex';
import { probeMysql } from './server';
import { mysqlSessions } from './sessions';
import { withSortMemory } from './sort-memory';
import { mysqlStoredType } from './stored-types';
import { mysqlTableAccess } from './table-access';
import { WallClock } from './wall-clock';
import { mysqlWrites } from './writes';

// There is no OFFSET without a LIMIT.
const NO_LIMIT = '9223372036854775807';

// The server converts between all other types.
const CHANGED_COLLATION = new Set([1267, 1270, 1271, 3988]);

// NULL is the smallest value, and there is no NULLS LAST.
function orderTerms(expression: string, descending: boolean, nullsFirst: boolean | undefined): OrderTerm[] {
  const term: OrderTerm = { expression, direction: descending ? 'DESC' : 'ASC' };
  if (nullsFirst === undefined || nullsFirst !== descending) return [term];
  return [{ expression: `ISNULL(${expression})`, direction: term.direction }, term];
}

// The driver may send a number as a double, which MySQL refuses after LIMIT. It converts text to the type it needs.
function wholeAsText(value: unknown): unknown {
  return Number.isSafeInteger(value) ? String(value) : value;
}

function sumValue(expression: string, { kind }: StoredType): string {
  return kind === 'float' ? `SUM(${expression} + 0e0)` : `SUM(${expression})`;
}

// AVG keeps only four more digits than its column has.
function averageValue(expression: string, stored: StoredType): string {
  return averageOfSum(sumValue(expression, stored), expression, stored, (number) => `(${number} + 0e0)`);
}

export async function mysqlDialect(
  dataSource: DataSource,
  { preparedStatements = true }: TypeOrmOptions,
): Promise<Dialect> {
  const server = await probeMysql(dataSource);
  const clock = new WallClock(dataSource);
  const statements = new PreparedStatements(preparedStatements);
  return {
    name: 'mysql',
    sessions: mysqlSessions,
    // MySQL refuses to lock a JSON_TABLE of keys along with the rest, and MariaDB has no OF.
    writes: {
      ...mysqlWrites,
      statements: { ...mysqlWrites.statements, namesLockedTable: !server.isMariadb },
    },
    formulas: mysqlFormulas(server),
    placeholder: () => '?',
    reusesParameters: false,
    // The server takes `(a, b) > (x, y)`, but reads the index from its start.
    comparesRows: false,
    access: await mysqlTableAccess(dataSource),
    actualType: server.column,
    rereadCatalog: server.rereadCatalog,
    suggestsMigration: (error) => CHANGED_COLLATION.has(errorNumberOf(error)),
    serves: mysqlServes,
    storedType: mysqlStoredType,
    codec: (stored) => mysqlCodec(stored, server, clock),
    operators: (column) => mysqlOperators(column, server),
    integer,
    orderTerms,
    paging: (limit, offset) =>
      offset ? ` LIMIT ${limit ?? NO_LIMIT} OFFSET ${offset}` : limit ? ` LIMIT ${limit}` : '',

    keyTable(columns, writer) {
      const alias = writer.alias();
      const carried = columns.map(({ stored, values }) => ({
        carrier: stored ? carrierOf(stored, server, clock) : integerCarrier,
        values,
      }));
      const rows = (columns[0]?.values ?? []).map((_, row) =>
        carried.map(({ carrier, values }) => carrier.toJson(values[row])),
      );
      const definitions = carried.map(
        ({ carrier, values }, index) => `v${index} ${carrier.jsonType(values)} PATH '$[${index}]'`,
      );
      const list = writer.write(JSON.stringify(rows));
      return {
        from: `JSON_TABLE(${list}, '$[*]' COLUMNS (n FOR ORDINALITY, ${definitions.join(', ')})) ${alias}`,
        ordinal: `(${alias}.n - 1)`,
        refs: carried.map(({ carrier }, index) => {
          const ref = `${alias}.v${index}`;
          return carrier.fromJson?.(ref) ?? ref;
        }),
      };
    },

    sum: (expression, stored) =>
      stored.kind === 'float'
        ? { select: sumValue(expression, stored), decode: Number }
        : { select: `CAST(${sumValue(expression, stored)} AS CHAR)`, decode: String },
    average: (expression, stored) => ({ select: averageValue(expression, stored), decode: Number }),
    sumValue,
    averageValue,

    cancellation: mysqlCancellation(dataSource),
    analysis: mysqlAnalysis,

    async attempt(statement, send) {
      checkSendable(statement.parameters, server);
      return withSortMemory(server.isMariadb ? statement : withBoundedPlanning(statement), send);
    },

    async execute(_runner, statement, given) {
      const connection = given as MysqlConnection;
      const parameters = server.isMariadb ? statement.parameters : statement.parameters.map(wholeAsText);
      const sent = statements.query(connection, { ...statement, parameters });
      return withRegexCheck(connection, statement.text, sent);
    },
  };
}
