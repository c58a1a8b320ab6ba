import type { Filter } from '@wormwood/core';
import type { Dialect } from '../dialect-interface/dialect';
import { statementKey } from '../sql/statement-key';
import { Compiler } from './compiler';

// Their sum fits the 32-bit integer of every database.
const FLAGS_PER_COLUMN = 30;

const packs = new WeakMap<Filter, readonly Filter[]>();

/** A filter, and what it adds to a statement. */
export interface Condition {
  readonly filter: Filter;
  /** Equal for filters that give the same SQL and values. */
  readonly key: string;
  readonly parameters: number;
}

/** Throws what a statement with the filter would, as for a bad operand. */
export function conditionOf(dialect: Dialect, filter: Filter): Condition {
  const compiler = new Compiler(dialect);
  const statement = compiler.finish(compiler.condition(filter, compiler.writer.alias()));
  return { filter, key: statementKey(statement), parameters: statement.parameters.length };
}

/** Writes the `columns` of `PackedFlags`, and any other flag as usual. */
export class PackingCompiler extends Compiler {
  override flag(filter: Filter, alias: string): string {
    const bits = packs
      .get(filter)
      ?.map((part, bit) => `CASE WHEN ${this.condition(part, alias)} THEN ${2 ** bit} ELSE 0 END`);
    return bits ? `(${bits.join(' + ')})` : super.flag(filter, alias);
  }
}

/** Many conditions on one row, each selected once as a bit, since a database allows only so many columns. */
export class PackedFlags {
  /** To select as flags, through a `PackingCompiler`. */
  readonly columns: Filter[] = [];
  readonly #places = new Map<string, number>();
  #open: Filter[] = [];

  /** Gives the test of whether it was true for a selected row, in which `columns` begin at `start`. */
  add({ filter, key }: Condition): (selected: readonly unknown[], start: number) => boolean {
    if (filter.kind === 'constant') return () => filter.value === true;
    const place = this.#places.get(key) ?? this.#append(filter, key);
    const [column, bit] = [Math.floor(place / FLAGS_PER_COLUMN), 1 << (place % FLAGS_PER_COLUMN)];
    return (selected, start) => (Number(selected[start + column]) & bit) !== 0;
  }

  #append(filter: Filter, key: string): number {
    const place = this.#places.size;
    if (place % FLAGS_PER_COLUMN === 0) {
      const pack: Filter = { kind: 'and', parts: (this.#open = []) };
      packs.set(pack, this.#open);
      this.columns.push(pack);
    }
    this.#open.push(filter);
    this.#places.set(key, place);
    return place;
  }
}
