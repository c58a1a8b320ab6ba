import {
  Float,
  type BuildProblem,
  type Computation,
  type Coordinates,
  type Formula,
  type FormulaColumn,
} from '@wormwood/core';
import { joinSql, Sql, sql } from '../sql/fragment';
import type { FormulaSupport } from './formula-support';
import { FormulaTypes, valueKindOf, type UnstoredColumn } from './formula-types';
import { FormulaValues, InputReference, piece } from './formula-values';
import { SqlColumn } from './sql-column';
import type { SqlSource } from './sql-source';

type Problem = Pick<BuildProblem, 'cause' | 'remedy'>;
type WriteSql = (columns: object, args: object, context: unknown) => unknown;

// The most that every database keeps.
const MAX_SCALE = 30;
const EARTH_DIAMETER = sql`12742017.5428`;

/** A computed field's value, which is never on the entity. */
class UnstoredValue extends SqlColumn {
  override readonly isBound = true;

  constructor({ definition, storedType, type }: UnstoredColumn, property = definition.property) {
    super({ ...definition, property }, storedType, type);
    const sort = type.kind === 'enum' && definition.dialect.formulas.enumSort?.(this.stored);
    if (sort) this.codec = { ...this.codec, sort };
  }

  override ref(): never {
    throw new TypeError(`${this.property} is computed, and cannot be used here`);
  }

  override read(): undefined {
    return undefined;
  }

  override retype(): SqlColumn {
    return this;
  }
}

/** One caller's use of a computed field. Only a `Compiler` can write it. */
export class ComputedColumn extends UnstoredValue {
  override readonly mayBeNull: boolean;

  constructor(
    private readonly column: UnstoredColumn,
    readonly source: SqlSource,
    readonly computation: Computation,
    /** It holds an `InputReference` for each input. */
    readonly expression: Sql,
  ) {
    super(column, computation.property);
    this.mayBeNull = computation.kind !== 'rank';
  }

  /** The same use, with other rules round what it reads. */
  withRules(rules: Pick<Computation, 'inputs' | 'mask'>): ComputedColumn {
    return new ComputedColumn(this.column, this.source, { ...this.computation, ...rules }, this.expression);
  }
}

function sqlFor({ sql: given }: Formula, database: string): WriteSql | undefined {
  const byDatabase = given as Record<string, unknown>;
  const write = typeof given === 'function' ? given : (byDatabase[database] ?? byDatabase.default);
  return typeof write === 'function' ? (write as WriteSql) : undefined;
}

/** An object of `entries`. Any other name would be undefined, and so NULL on every row, so reading one throws. */
function declared(entries: readonly unknown[][], subject: string, option: string): object {
  return new Proxy(Object.fromEntries(entries) as object, {
    get(pieces, name): unknown {
      if (typeof name === 'symbol' || name in pieces) return Reflect.get(pieces, name);
      throw new TypeError(`${subject} reads "${name}". Add that to its \`${option}\`.`);
    },
  });
}

class SqlFormulaColumn extends UnstoredValue implements FormulaColumn {
  readonly #support: FormulaSupport;
  readonly #values: FormulaValues;
  readonly #inputs: readonly Sql[];

  constructor(
    private readonly formula: Formula,
    private readonly column: UnstoredColumn,
    types: FormulaTypes,
  ) {
    super(column);
    this.#support = column.definition.dialect.formulas;
    this.#values = new FormulaValues(this.#support, types);
    this.#inputs = formula.inputs.map(({ column: input }, index) => {
      const reference = new InputReference(index);
      return piece(this.#support.input?.(reference, (input as SqlColumn).stored) ?? reference);
    });
  }

  forUse(computation: Computation): ComputedColumn {
    const source = this.formula.source as SqlSource;
    return new ComputedColumn(this.column, source, computation, this.#expression(computation));
  }

  #expression({ kind, args, context }: Computation): Sql {
    switch (kind) {
      case 'total':
        return new InputReference(0);
      case 'distance':
        return this.#distance(args.from as Coordinates);
      case 'rank': {
        const counts = this.#inputs.map((text) => this.#support.occurrences?.(text, args.query as string));
        return sql`(${joinSql(counts, ' + ')})`;
      }
      case 'sql':
        // The expression may end in a comment.
        return this.#support.result(sql`(${this.#written(args, context)}\n)`, this.stored);
    }
  }

  #written(args: Computation['args'], context: unknown): Sql {
    const { formula } = this;
    const columns = formula.inputs.map(({ name }, index) => [name, this.#inputs[index]]);
    const bound = formula.args.map((arg) => [arg.name, this.#values.argument(arg, args[arg.name])]);
    const write = sqlFor(formula, formula.source.adapterName) as WriteSql;
    const subject = `The sql of ${formula.source.target.name}.${formula.property}`;
    const written = write(declared(columns, subject, 'needs'), declared(bound, subject, 'args'), context);
    if (written instanceof Sql) return this.#values.typed(written);
    throw new TypeError(`${subject} must return a sql\`…\` fragment`);
  }

  #distance(from: Coordinates): Sql {
    const [first, second] = this.#inputs as [Sql, Sql?];
    const { stored } = this.formula.inputs[0]?.column as SqlColumn;
    if (!second) return this.#support.distance?.(first, stored, from) as Sql;

    const float = (value: Sql): Sql => this.#support.result(value, this.stored);
    const given = (value: number): Sql => this.#values.bind(Float, value);
    const haversine = (degrees: Sql): Sql => sql`POWER(SIN(RADIANS(${degrees}) / 2), 2)`;
    const northward = haversine(sql`${float(first)} - ${given(from.lat)}`);
    const eastward = haversine(sql`${float(second)} - ${given(from.lng)}`);
    const chord = sql`${northward} + COS(RADIANS(${float(first)})) * COS(RADIANS(${given(from.lat)})) * ${eastward}`;
    // Rounding may take it past 1, and not every database has a LEAST that keeps NULL.
    return sql`(${EARTH_DIAMETER} * ASIN(SQRT(CASE WHEN ${chord} > 1 THEN 1 ELSE ABS(${chord}) END)))`;
  }
}

function problemOf(formula: Formula, support: FormulaSupport): Problem | undefined {
  const { kind, type, scale, inputs, args, source } = formula;
  const database = source.adapterName;
  if (kind === 'distance' && inputs.length === 1 && !support.distance)
    return {
      cause: `On ${database} no distance is measured to a point.`,
      remedy: 'Name two columns, as { lat, lng }.',
    };
  if (kind === 'rank' && !support.occurrences)
    return { cause: `On ${database} there is no full-text search.`, remedy: 'Write the rank with `sql`.' };
  if (kind === 'rank' && inputs.some(({ column }) => (column as SqlColumn).transformers.length > 0))
    return {
      cause: 'A transformer may change the words that are stored.',
      remedy: 'Name a column that has none.',
    };
  if (kind !== 'sql') return undefined;

  if (!sqlFor(formula, database))
    return {
      cause: `It has no SQL for ${database}.`,
      remedy: `Add \`${database}\` or \`default\` to its \`sql\`.`,
    };
  const odd = [type, ...args.map((arg) => arg.type)].find((each) => !valueKindOf(each));
  if (odd) {
    const remedy = 'Use a number, text, a boolean, an enum, a date or a time.';
    return { cause: `SQL has no one value for a ${odd.name}.`, remedy };
  }
  const hasScale = Number.isInteger(scale) && (scale as number) >= 0 && (scale as number) <= MAX_SCALE;
  if (valueKindOf(type) !== 'decimal' || hasScale) return undefined;
  return {
    cause: 'Each database keeps another number of digits in a Decimal that it works out.',
    remedy: `Give it a \`scale\` from 0 to ${MAX_SCALE}, such as 2.`,
  };
}

export function formulaColumnOf(formula: Formula): FormulaColumn | Problem {
  const { kind, property, type, scale } = formula;
  const source = formula.source as SqlSource;
  const problem = problemOf(formula, source.sources.dialect.formulas);
  if (problem) return problem;
  const inputs = formula.inputs.map(({ column }) => column as SqlColumn);
  const types = new FormulaTypes(source, inputs);
  const column =
    kind === 'total' ? types.like(property, type, inputs[0] as SqlColumn) : types.of(property, type, scale);
  return new SqlFormulaColumn(formula, column, types);
}
