/** A piece of SQL, and the values that it binds. */
export class Sql {
  constructor(
    readonly strings: readonly string[],
    readonly values: readonly unknown[],
  ) {}
}

/**
 * Writes SQL for a custom operator. Every `${value}` becomes a bound parameter, unless it is itself a fragment.
 *
 * @example
 * condition: (column, name) => sql`lower(${column}) = lower(${name})`
 */
export function sql(strings: TemplateStringsArray, ...values: unknown[]): Sql {
  return new Sql(strings, values);
}

/** Text that is known to hold nothing from a client. */
export function raw(text: string): Sql {
  return new Sql([text], []);
}

export function joinSql(parts: readonly unknown[], separator: string): Sql {
  return new Sql(['', ...parts.slice(1).map(() => separator), ''], parts);
}

/** Joins conditions with OR. Long lists are nested in halves, because databases limit the depth of an expression. */
export function anyOf(conditions: readonly Sql[]): Sql {
  if (conditions.length <= 16) return sql`(${joinSql(conditions, ' OR ')})`;
  const half = conditions.length >> 1;
  return sql`(${anyOf(conditions.slice(0, half))} OR ${anyOf(conditions.slice(half))})`;
}
