import type { DataSource } from 'typeorm';
import { identifiersIn, type ConstraintFailure } from '../../dialect-interface/constraint-failure';

const NAME = /(?:"(?:[^"]|"")*"|`[^`]*`|\[[^\]]*\]|\w+)/.source;
// A batch may begin with settings and declarations.
const WRITE = new RegExp(
  `^(?:(?:SET|DECLARE) [^;]*;\\s*)*\\s*(INSERT|UPDATE|DELETE)\\s+(?:INTO\\s+|FROM\\s+)?(?:${NAME}\\.+)*(${NAME})(.*)`,
  'is',
);

/** Adds what the statement tells to what the error does. SQLite says nothing at all about a foreign key. */
export function withStatement(
  failure: ConstraintFailure,
  text: string,
  dataSource: DataSource,
): ConstraintFailure {
  const [, keyword, quoted = '', rest = ''] = WRITE.exec(text) ?? [];
  if (!keyword) return failure;
  const verb = keyword.toUpperCase();
  const [table] = identifiersIn(quoted);
  if (failure.kind === 'stillReferenced') return failure;
  if (failure.kind !== 'foreignKey') return { ...failure, table: failure.table ?? table };
  if (verb === 'INSERT' && failure.constraint) return { ...failure, kind: 'missingTarget' };
  if (failure.constraint) return verb === 'DELETE' ? { ...failure, kind: 'stillReferenced' } : failure;

  const written = identifiersIn(rest.split(/\b(?:VALUES|WHERE)\b/i)[0] ?? '');
  const isWritten = (names: readonly string[]): boolean => names.some((name) => written.includes(name));
  const keys = dataSource.entityMetadatas.flatMap(({ foreignKeys }) => foreignKeys);
  const outward = keys.filter(
    (key) => verb !== 'DELETE' && key.entityMetadata.tableName === table && isWritten(key.columnNames),
  );
  const inward = keys.filter(
    (key) =>
      key.referencedEntityMetadata.tableName === table &&
      (verb === 'DELETE'
        ? key.onDelete !== 'SET NULL'
        : verb === 'UPDATE' && isWritten(key.referencedColumnNames)),
  );
  const isMissing = verb === 'INSERT' || (outward.length > 0 && inward.length === 0);
  if (!isMissing && verb === 'UPDATE' && (outward.length > 0 || inward.length === 0)) return failure;
  // A field is named only where no other can be meant. A cascade may have failed further on.
  const [only, ...others] = isMissing ? outward : inward;
  const key = others.length === 0 && (isMissing || only?.onDelete !== 'CASCADE') ? only : undefined;
  const kind = isMissing ? 'missingTarget' : 'stillReferenced';
  return { kind, table: key?.entityMetadata.tableName, columns: key?.columnNames };
}
