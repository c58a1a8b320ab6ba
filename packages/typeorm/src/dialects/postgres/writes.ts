import { identifiersIn, type ConstraintFailure } from '../../dialect-interface/constraint-failure';
import type { WriteSupport } from '../../dialect-interface/write-support';
import { postgresWriteStatements } from './write-statements';

const KINDS: Record<string, ConstraintFailure['kind']> = {
  '23505': 'unique',
  '23P01': 'unique',
  '23503': 'foreignKey',
  '23001': 'stillReferenced',
  '23502': 'notNull',
  '23514': 'check',
  '22001': 'tooLong',
  // Too long for its index, or nested too deeply
  '54000': 'tooLong',
  '54001': 'tooLong',
  '40001': 'deadlock',
  '40P01': 'deadlock',
  '55P03': 'deadlock',
};

// The data exceptions, but for a division by zero and a sequence that has run out.
const BAD_VALUE = /^22(?!012|00H)...$/;

// The table with those that it is a partition of, and the columns of its constraint or index of that name.
const LOCATE = `WITH RECURSIVE own AS (
    SELECT c.oid FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace WHERE n.nspname = $1 AND c.relname = $2
  ), family AS (
    SELECT oid FROM own UNION SELECT inhparent FROM pg_inherits JOIN family ON inhrelid = family.oid
  ), keyed AS (
    SELECT attname FROM pg_attribute JOIN own ON attrelid = own.oid
    WHERE attnum IN (SELECT unnest(conkey) FROM pg_constraint WHERE conrelid = own.oid AND conname = $3)
      OR attnum IN (SELECT unnest(indkey) FROM pg_index JOIN pg_class i ON i.oid = indexrelid
        WHERE indrelid = own.oid AND i.relname = $3)
  )
  SELECT nspname, relname, attname
  FROM family JOIN pg_class c USING (oid) JOIN pg_namespace n ON n.oid = c.relnamespace LEFT JOIN keyed ON true`;

// The parsers of tsvector, jsonpath and others raise it too. An error in the statement itself has a position.
const SYNTAX_ERROR = '42601';

function kindOf(code: string, message: string, position: unknown): ConstraintFailure['kind'] | undefined {
  const isBadValue = BAD_VALUE.test(code) || (code === SYNTAX_ERROR && !position);
  const kind = KINDS[code] ?? (isBadValue ? 'invalid' : undefined);
  if (kind !== 'foreignKey') return kind;
  // In another language, it is the statement that tells the direction.
  if (message.startsWith('update or delete on')) return 'stillReferenced';
  return message.startsWith('insert or update on') ? 'missingTarget' : kind;
}

const INTEGER_BITS: Record<string, number> = { smallint: 16, integer: 32 };

export const postgresWrites: WriteSupport = {
  statements: postgresWriteStatements,
  integerBits: ({ name }) => INTEGER_BITS[name],
  point: ({ lat, lng }) => ({ type: 'Point', coordinates: [lng, lat] }),

  failureOf({ code, message, constraint, schema, table, column, detail, position, internalPosition }) {
    const kind = kindOf(String(code), message, position ?? internalPosition);
    // The detail is translated, but for its "(a, b)=(…)". Other kinds give the other table's key, or a client's values.
    const isKeyed = kind === 'unique' || kind === 'missingTarget' || (kind === 'check' && !constraint);
    const keyed = isKeyed ? /^[^(]*\((.*?)\) ?= ?\(/.exec(String(detail))?.[1] : undefined;
    const columns = column ? [column as string] : identifiersIn(keyed ?? '');
    return kind && ({ kind, constraint, schema, table, columns } as ConstraintFailure);
  },

  locate: ({ schema, table, constraint }) =>
    schema ? { text: LOCATE, parameters: [schema, table, constraint ?? ''], isOneOff: true } : undefined,

  hasFailed: (client) =>
    (client as { getTransactionStatus?(): string } | undefined)?.getTransactionStatus?.() === 'E',

  async setLocal(runner, settings) {
    const entries = Object.entries(settings).map(([name, value]) => [name, String(value ?? '')]);
    const calls = entries.map((_, index) => `set_config($${index * 2 + 1}, $${index * 2 + 2}, true)`);
    if (calls.length > 0) await runner.query(`SELECT ${calls.join(', ')}`, entries.flat());
  },
};
