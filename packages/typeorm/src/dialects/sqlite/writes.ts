import { identifiersIn, type ConstraintFailure } from '../../dialect-interface/constraint-failure';
import type { WriteSupport } from '../../dialect-interface/write-support';
import { sqliteWriteStatements } from './write-statements';

const KINDS: Record<string, ConstraintFailure['kind']> = {
  UNIQUE: 'unique',
  'FOREIGN KEY': 'foreignKey',
  'NOT NULL': 'notNull',
  CHECK: 'check',
};

export const sqliteWrites: WriteSupport = {
  statements: sqliteWriteStatements,
  sharesConnection: true,
  integerBits: () => undefined,

  failureOf({ message }) {
    if (/database (table )?is locked$/.test(message)) return { kind: 'deadlock' };
    if (message.endsWith('string or blob too big')) return { kind: 'tooLong' };
    if (/(datatype mismatch|malformed JSON)$/.test(message)) return { kind: 'invalid' };
    // A STRICT table's
    const [, strict, typed] = /cannot store \w+ value in \w+ column (.*)\.(.*)$/.exec(message) ?? [];
    if (typed) return { kind: 'invalid', table: strict, columns: [typed] };

    const [, name = '', subject = ''] =
      /(UNIQUE|FOREIGN KEY|NOT NULL|CHECK) constraint failed(?:: (.*))?/s.exec(message) ?? [];
    const kind = KINDS[name];
    if (!kind || !subject) return kind && { kind };
    // A check is given by its name, or else by its expression.
    if (kind === 'check') return { kind, constraint: subject, columns: identifiersIn(subject) };
    const index = /^index '(.*)'$/.exec(subject)?.[1];
    if (index) return { kind, constraint: index };
    const paths = subject.split(', ').map((path) => path.split('.'));
    return { kind, table: paths[0]?.[0], columns: paths.flatMap(([, column]) => column ?? []) };
  },

  async isInTransaction(query, connection) {
    const { inTransaction } = connection as { inTransaction?: boolean };
    if (inTransaction !== undefined) return inTransaction;
    // The sqlite3 driver does not say, but a transaction cannot begin inside another.
    return query('BEGIN').then(
      () => query('ROLLBACK').then(() => false),
      () => true,
    );
  },

  // Transactions take turns, so a dirty read has nothing to see, and its PRAGMA would stay on.
  startIsolated: (runner, isolation) =>
    runner.startTransaction(isolation === 'READ UNCOMMITTED' ? 'SERIALIZABLE' : isolation),

  retire({ connection: { driver } }) {
    (driver as { queryRunner?: unknown }).queryRunner = undefined;
  },
};
