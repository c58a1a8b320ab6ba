import type { Statement } from '../../sql/statement';

const MOST_TABLES_SEARCHED_WHOLE = 8;
const SEARCH_DEPTH = 4;

/** Sets a system variable for one statement. The server reads only one comment of hints, so they share it. */
export function withVariable(statement: Statement, name: string, value: number): Statement {
  const text = statement.text.replace(
    /\b(SELECT|INSERT|UPDATE|DELETE)\b(?: \/\*\+(.*?) \*\/)?/,
    (_, verb: string, hints = '') => `${verb} /*+${hints} SET_VAR(${name} = ${value}) */`,
  );
  return { ...statement, text };
}

/** MySQL makes one join of nested EXISTS, and may try every order of its tables. For twenty, that never ends. */
export function withBoundedPlanning(statement: Statement): Statement {
  const tables = statement.text.match(/ (FROM|JOIN) /g)?.length ?? 0;
  return tables > MOST_TABLES_SEARCHED_WHOLE
    ? withVariable(statement, 'optimizer_search_depth', SEARCH_DEPTH)
    : statement;
}
