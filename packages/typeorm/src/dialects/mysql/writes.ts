import { identifiersIn, type ConstraintFailure } from '../../dialect-interface/constraint-failure';
import type { WriteSupport } from '../../dialect-interface/write-support';
import { mysqlWriteStatements } from './write-statements';

const NUMBERS: Partial<Record<ConstraintFailure['kind'], number[]>> = {
  unique: [1062, 1586],
  stillReferenced: [1217, 1451],
  missingTarget: [1216, 1452],
  notNull: [1048, 1364],
  // A value, or a row
  tooLong: [1406, 1118],
  // Out of range or malformed: numbers, enums, times, text, geometry and JSON. Also a row that fits no partition.
  invalid: [1264, 1265, 1292, 1366, 1367, 1411, 1416, 1526, 1690, 3140, 3157, 3616, 3617, 3643],
  // MySQL's and MariaDB's.
  check: [3819, 4025],
  // Also a lock's time-out
  deadlock: [1213, 1020, 1205, 3572],
};
const SERVER_STATUS_IN_TRANS = 1;

const INTEGER_BITS: Record<string, number> = { tinyint: 8, smallint: 16, mediumint: 24, int: 32 };

export const mysqlWrites: WriteSupport = {
  statements: mysqlWriteStatements,
  // Under the default, a rule checked after a lock would still see the rows as they were before it.
  isolation: 'READ COMMITTED',
  integerBits: ({ name }) => INTEGER_BITS[name],

  point({ lat, lng }, present) {
    // The order of the axes depends on the server and the SRID, which the column's reading already knows.
    const isLatitudeFirst = (present('POINT(1 2)') as { lat: number }).lat === 1;
    return isLatitudeFirst ? `POINT(${lat} ${lng})` : `POINT(${lng} ${lat})`;
  },

  failureOf({ errno, message }) {
    const kinds = Object.keys(NUMBERS) as ConstraintFailure['kind'][];
    const kind = kinds.find((each) => NUMBERS[each]?.includes(Number(errno)));
    if (kind === 'stillReferenced' || kind === 'missingTarget') {
      const [, table, constraint, columns = ''] =
        /`([^`]*)`, CONSTRAINT `([^`]*)` FOREIGN KEY \((.*?)\) REFERENCES/.exec(message) ?? [];
      return { kind, table, constraint, columns: identifiersIn(columns) };
    }
    if (kind === 'check') {
      // MariaDB calls the check of a JSON column `table.column`.
      const [, column, constraint] =
        /(?:constraint) ['`](?:[^'`]*\.([^'`]*)|([^'`]*))['`]/i.exec(message) ?? [];
      return { kind, constraint, columns: column ? [column] : undefined };
    }
    // A message starts with the client's value, so names are read from its end.
    const [, table, constraint] = /for key '(?:([^']*)\.)?([^']*)'$/.exec(message) ?? [];
    const column = (/['`]([^'`]*)['`] at row \d+$/.exec(message) ??
      /for column '[^']*\.([^']*)'\.$/.exec(message) ??
      /^(?:Column|Field) '([^']*)'/.exec(message))?.[1];
    return kind && { kind, constraint, table, columns: column ? [column] : undefined };
  },

  locate: ({ kind, table, constraint }) =>
    kind === 'unique' && constraint
      ? {
          text: `SELECT NULL AS s, CAST(TABLE_NAME AS CHAR) AS t, CAST(COLUMN_NAME AS CHAR) AS c
            FROM information_schema.STATISTICS WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME = ? AND INDEX_NAME = ?`,
          parameters: [table, constraint],
          isOneOff: true,
        }
      : undefined,

  // Which errors end a transaction depends on the server and its settings.
  async isInTransaction(query) {
    const { serverStatus } = (await query('DO 0')) as { serverStatus: number };
    return (serverStatus & SERVER_STATUS_IN_TRANS) !== 0;
  },
};
