/** A write that the database refused, as far as its error tells. */
export interface ConstraintFailure {
  readonly kind:
    | 'unique'
    /** A row would refer to one that does not exist. */
    | 'missingTarget'
    /** Other rows refer to one that would be deleted, or whose key would change. */
    | 'stillReferenced'
    /** One of the two above. */
    | 'foreignKey'
    | 'notNull'
    | 'tooLong'
    | 'invalid'
    | 'check'
    /** Or any other clash with a concurrent transaction. */
    | 'deadlock';
  readonly constraint?: string;
  /** The table that has the constraint: for a foreign key, the one that refers. */
  readonly table?: string;
  readonly schema?: string;
  /** By their names in the database. */
  readonly columns?: readonly string[];
}

/** The names in a list of columns or an expression, without their quotes. Keywords come too, and match no column. */
export function identifiersIn(sql: string): string[] {
  const tokens = sql.matchAll(
    /'(?:[^']|'')*'|::\s*\w+|"((?:[^"]|"")*)"|`([^`]*)`|\[([^\]]*)\]|([\p{L}_][\p{L}\d_$]*)(\()?/gu,
  );
  return [...tokens].flatMap(([, double, back, bracket, bare, call]) =>
    call ? [] : (double?.replaceAll('""', '"') ?? back ?? bracket ?? bare ?? []),
  );
}
