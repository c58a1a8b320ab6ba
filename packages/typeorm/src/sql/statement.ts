import { Sql } from './fragment';

/** Stops a result that is too large before it has filled the memory. */
export interface RowMeter {
  /** Call as `rows` grows. Once they are too large, it empties them and gives false, and the statement will fail. */
  admit(rows: unknown[][]): boolean;
}

export interface Statement {
  readonly text: string;
  readonly parameters: readonly unknown[];
  /** It is not worth preparing. */
  readonly isOneOff?: boolean;
  /** It has many conditions, each for few rows. It is never sent in the application's own transaction. */
  readonly isWide?: boolean;
  readonly meter?: RowMeter;
}

/** Sends a statement on a connection that is already held, and gives each row as an array. */
export type Send = (statement: Statement) => Promise<unknown[][]>;

// Text is put together out of order, and parts are repeated or dropped, so placeholders are numbered last.
const MARK = '\0';

/** Collects the parameters and aliases of one statement while its text is written. */
export class StatementWriter {
  readonly #values: unknown[] = [];
  #aliases = 0;

  constructor(private readonly aliasPrefix = 't') {}

  alias(): string {
    return this.aliasPrefix + this.#aliases++;
  }

  /** The text of a fragment, or the placeholder of any other value. */
  write(value: unknown): string {
    if (!(value instanceof Sql)) return MARK + (this.#values.push(value) - 1) + MARK;
    let text = value.strings[0] ?? '';
    for (const [index, part] of value.values.entries()) text += this.write(part) + value.strings[index + 1];
    return text;
  }

  /** `placeholder` is given each parameter's place, from 0. With `reusable`, a repeated value is bound once. */
  finish(draft: string, placeholder: (index: number) => string, reusable: boolean): Statement {
    const parts = draft.split(MARK);
    const parameters: unknown[] = [];
    const written: string[] = [];
    let text = parts[0] as string;
    for (let index = 1; index < parts.length; index += 2) {
      const slot = Number(parts[index]);
      const known = reusable ? written[slot] : undefined;
      written[slot] = known ?? placeholder(parameters.push(this.#values[slot]) - 1);
      text += written[slot] + parts[index + 1];
    }
    return { text, parameters };
  }
}

/** Joins conditions. Long lists are nested in halves, because databases limit the depth of an expression. */
export function joinConditions(parts: readonly string[], operator: 'AND' | 'OR'): string {
  if (parts.length === 1) return parts[0] as string;
  if (parts.length <= 16) return `(${parts.join(` ${operator} `)})`;
  const half = parts.length >> 1;
  return `(${joinConditions(parts.slice(0, half), operator)} ${operator} ${joinConditions(parts.slice(half), operator)})`;
}
