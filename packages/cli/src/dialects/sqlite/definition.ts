import { sameColumns, type Constraint } from '../../catalog/catalog';

const NAME = String.raw`(?:"(?:[^"]|"")*"|\[[^\]]*\]|\x60[^\x60]*\x60|[\p{L}\p{N}_$]+)`;
const TEXT = "'(?:[^']|'')*'";

function unquoted(name: string): string {
  return /^["[`]/.test(name) ? name.slice(1, -1).replaceAll('""', '"') : name;
}

/** What only the CREATE TABLE statement tells, since no pragma lists it. */
export class TableDefinition {
  readonly #sql: string;

  constructor(sql: string) {
    const tokens = new RegExp(String.raw`(${TEXT}|${NAME})|--.*|/\*[^]*?\*/`, 'gu');
    this.#sql = sql.replace(tokens, (_comment, kept?: string) => kept ?? ' ');
  }

  /** The name of the constraint of a kind, such as UNIQUE, on some columns. */
  constraintName(kind: 'UNIQUE' | 'FOREIGN KEY', columns: readonly (string | null)[]): string | undefined {
    const found = this.#all(String.raw`CONSTRAINT\s+(${NAME})\s+${kind}\s*\(([^)]*)\)`).find(
      ([, , list = '']) => sameColumns(columns, (list.match(new RegExp(NAME, 'gu')) ?? []).map(unquoted)),
    );
    return found?.[1] && unquoted(found[1]);
  }

  /** The checks whose names are in double quotes, which are the only ones that TypeORM sees. */
  checks(): Constraint[] {
    return this.#all(String.raw`CONSTRAINT "([^"]*)" CHECK ?\(`).map(({ 0: start, 1: name = '', index }) => ({
      name,
      expression: this.#untilClosed(index + start.length),
    }));
  }

  /** The values of a column that has `CHECK (column IN ('a', 'b'))`. */
  allowedValues(column: string): string[] | undefined {
    // Under another collation, the column may hold other spellings of them.
    if (/\bCOLLATE\b/i.test(this.#sql)) return undefined;
    const check = String.raw`CHECK\s*\(\s*(${NAME})\s+IN\s*\(((?:\s*${TEXT}\s*,?)+)\)\s*\)`;
    const list = this.#all(check).find(([, name = '']) => unquoted(name) === column)?.[2];
    return list?.match(new RegExp(TEXT, 'g'))?.map((text) => text.slice(1, -1).replaceAll("''", "'"));
  }

  #all(pattern: string): RegExpExecArray[] {
    return [...this.#sql.matchAll(new RegExp(pattern, 'giu'))];
  }

  #untilClosed(start: number): string {
    const rest = this.#sql.slice(start);
    let depth = 1;
    for (const { 0: token, index } of rest.matchAll(new RegExp(`${TEXT}|${NAME}|[()]`, 'gu'))) {
      if (token === '(') depth++;
      if (token === ')' && --depth === 0) return rest.slice(0, index);
    }
    return rest;
  }
}
