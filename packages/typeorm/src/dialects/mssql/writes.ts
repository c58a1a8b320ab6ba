import type { ConstraintFailure } from '../../dialect-interface/constraint-failure';
import type { WriteSupport } from '../../dialect-interface/write-support';
import { rollBack, startIsolated } from './transactions';
import { mssqlWriteStatements } from './write-statements';

const NUMBERS: Partial<Record<ConstraintFailure['kind'], number[]>> = {
  unique: [2601, 2627],
  notNull: [515],
  // A value, a row, or the key of an index
  tooLong: [2628, 8152, 511, 1946],
  // Overflows, failed conversions, and text that is no JSON
  invalid: [220, 232, 241, 242, 244, 245, 248, 295, 8114, 8115, 8169, 13609],
  // Also a lock's time-out, and a conflict between snapshots
  deadlock: [1205, 1222, 3960],
};
const CONSTRAINT_CONFLICT = 547;
const DOT_NET_ERROR = 6522;

/** Whether a value was not well-formed XML, or was no shape or path. */
function isMalformed(number: number, message: string): boolean {
  if (number === DOT_NET_ERROR) return /"(geometry|geography|hierarchyid)"/.test(message);
  return number >= 9400 && number < 9500;
}

// The second wording of each is Babelfish's.
function conflictKind(message: string): ConstraintFailure['kind'] {
  if (/CHECK constraint|violates check constraint/.test(message)) return 'check';
  if (/REFERENCE constraint|^update or delete on/.test(message)) return 'stillReferenced';
  return /FOREIGN KEY (SAME TABLE )?constraint|^insert or update on/.test(message)
    ? 'missingTarget'
    : 'foreignKey';
}

const INTEGER_BITS: Record<string, number> = { smallint: 16, int: 32 };

export const mssqlWrites: WriteSupport = {
  statements: mssqlWriteStatements,
  integerBits: ({ name }) => INTEGER_BITS[name],

  failureOf({ number: given, originalError, message }) {
    // A failed commit has its number only inside.
    const number = Number(given ?? (originalError as { number?: number } | undefined)?.number);
    if (isMalformed(number, message)) return { kind: 'invalid' };
    const kinds = Object.keys(NUMBERS) as ConstraintFailure['kind'][];
    const kind =
      number === CONSTRAINT_CONFLICT
        ? conflictKind(message)
        : kinds.find((each) => NUMBERS[each]?.includes(number));
    // Such a message quotes the client's value, and names nothing.
    if (!kind || kind === 'invalid') return kind && { kind };
    const constraint = /(?:constraint|index) ['"]([^'"]*)['"]/.exec(message)?.[1];
    const column =
      kind === 'notNull' || kind === 'tooLong' ? /column ['"]([^'"]*)['"]/.exec(message)?.[1] : undefined;
    const tables = [...message.matchAll(/(?:table|object|relation) ['"](?:[^'"]*\.)?([^'".]*)['"]/g)];
    // For a missing row, the table in the message is the one that is referred to.
    const table = kind === 'missingTarget' ? undefined : tables.at(kind === 'stillReferenced' ? -1 : 0)?.[1];
    return { kind, constraint, table, columns: column ? [column] : undefined };
  },

  locate: ({ kind, table, constraint }) =>
    kind === 'unique' && constraint
      ? {
          text: `SELECT NULL AS s, OBJECT_NAME(i.object_id) AS t, c.name AS c FROM sys.indexes i
            JOIN sys.index_columns k ON k.object_id = i.object_id AND k.index_id = i.index_id AND k.key_ordinal > 0
            JOIN sys.columns c ON c.object_id = k.object_id AND c.column_id = k.column_id
            WHERE i.name = @0 AND OBJECT_NAME(i.object_id) = @1`,
          parameters: [constraint, table],
          isOneOff: true,
        }
      : undefined,

  async isInTransaction(query) {
    // -1 is a transaction that can only be rolled back.
    const [{ state }] = (await query('SELECT XACT_STATE() AS state')) as [{ state: number }];
    return state === 1;
  },

  startIsolated,
  rollBack,
};
