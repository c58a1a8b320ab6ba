import {
  atInputPath,
  badInput,
  filters,
  isPlainObject,
  isRecord,
  limitExceeded,
  WormwoodError,
  type Execution,
  type Filter,
  type InputPath,
} from '@wormwood/core';
import type { CatalogEntry, Lowering } from '../operators/catalog-entry';
import type { OperatorSet } from '../operators/operator-set';
import type { CqlOptions } from '../options';
import { MissingValue } from '../rules/policy-parts';

const MAX_OPERAND_DEPTH = 64;
// Working out a period in a time zone takes as long as reading this many values.
const VALUES_PER_PERIOD = 300;
const STRUCTURED_OPERANDS = new Set(['period', 'currentPeriod', 'length', 'path', 'distance', 'box']);

/** Refuses text that no database can store, at any depth. */
export function checkText(value: unknown, depth = 0): void {
  if (typeof value === 'string') {
    if (value.includes('\0')) throw badInput('Text may not hold the NUL character');
    if (/\p{Surrogate}/u.test(value)) throw badInput('Text may not hold half of a surrogate pair');
  } else if (typeof value === 'object' && value !== null && !ArrayBuffer.isView(value)) {
    if (depth > MAX_OPERAND_DEPTH) throw badInput(`An operand may nest at most ${MAX_OPERAND_DEPTH} deep`);
    const parts: unknown[] = Array.isArray(value) ? value : Object.entries(value).flat();
    for (const part of parts) checkText(part, depth + 1);
  }
}

/** Reads the leaves of one filter, and holds it to the limits. */
export class Conditions {
  #count = 0;

  /** `trusted` marks a filter that the application wrote: it has no size limits, and may miss no value. */
  constructor(
    private readonly execution: Execution,
    private readonly options: CqlOptions,
    readonly trusted: boolean,
  ) {}

  get counted(): number {
    return this.#count;
  }

  count(conditions = 1): void {
    const { limits } = this.execution;
    if (!this.trusted && (this.#count += conditions) > limits.maxFilterConditions) {
      throw limitExceeded(limits, 'maxFilterConditions', 'The filter has too many conditions');
    }
  }

  checkDepth(depth: number): void {
    const { limits } = this.execution;
    if (!this.trusted && depth > limits.maxFilterDepth) {
      throw limitExceeded(limits, 'maxFilterDepth', 'The filter is nested too deeply');
    }
  }

  /** The entries of a filter object that are given. */
  entries(value: unknown, path: InputPath): [string, unknown][] {
    this.#requireValue(value, path);
    // A Date or a promise has no entries, and would pass as the filter that allows everything.
    if (!isRecord(value) || (this.trusted && !isPlainObject(value)))
      throw badInput('A filter must be an object', path);
    const entries = Object.entries(value).filter(([, entry]) => entry !== undefined || this.trusted);
    for (const [name, entry] of entries) this.#requireValue(entry, [...path, name]);
    return entries;
  }

  list(operand: unknown): readonly unknown[] {
    const { limits } = this.execution;
    if (!Array.isArray(operand)) throw badInput('The operand must be a list');
    if (!this.trusted && operand.length > limits.maxInValues) {
      throw limitExceeded(limits, 'maxInValues', 'The list has too many values');
    }
    return operand as unknown[];
  }

  /** The filter for an object of operators, such as `{ _gt: 1, _lt: 5 }`. */
  onColumn(set: OperatorSet, value: unknown, path: InputPath): Filter {
    const parts = this.entries(value, path).map(([name, operand]) => {
      const at = [...path, name];
      const entry = set.entries.get(name);
      if (!entry) throw badInput('This field has no such operator', at);
      this.#requireWhole(entry, operand, at);
      if (this.trusted && set.custom.has(name) && holdsNull(operand)) this.#requireValue(null, at);
      this.count();
      return atInputPath(at, () => {
        checkText(operand);
        return entry.lower(operand as never, this.#lowering(set));
      });
    });
    return filters.and(...parts);
  }

  /** The same, where each operator is taken from the first reading of the column that has it and takes its operand. */
  onAnyReading(
    readings: (name: string, operand: unknown) => Iterable<OperatorSet>,
    value: unknown,
    path: InputPath,
  ): Filter {
    const parts = this.entries(value, path).map(([name, operand]) => {
      let refusal: Error | undefined;
      for (const set of readings(name, operand)) {
        if (!set.entries.has(name)) continue;
        try {
          return this.onColumn(set, { [name]: operand }, path);
        } catch (error) {
          if (!(error instanceof WormwoodError)) throw error;
          refusal ??= error;
        }
      }
      throw refusal ?? badInput('This field has no such operator', [...path, name]);
    });
    return filters.and(...parts);
  }

  #lowering({ column, implementations, custom }: OperatorSet): Lowering {
    const { options, execution } = this;
    let comparisons = 0;
    return {
      column,
      options,
      now: () => {
        if (!this.trusted) execution.budget.spend('maxArgumentValues', VALUES_PER_PERIOD);
        return execution.state(Date, () => options.clock?.() ?? new Date());
      },
      accept: (value) => column.accept(value),
      list: (operand) => this.list(operand),
      compare: (name, operand) => {
        const operator = implementations[name];
        if (!operator) throw new TypeError(`The adapter has no operator ${name} for ${column.property}`);
        // A range is one condition, but a list that becomes a comparison for each item is as many.
        if (++comparisons > 2) this.count();
        operator.check?.(operand as never);
        return { kind: 'compare', column, name, operator, operand, isOwn: custom.has(name) };
      },
    };
  }

  // JSON's null is a value, so a JSON operand is not searched for it.
  #requireWhole({ operand: operandKind }: CatalogEntry, operand: unknown, path: InputPath): void {
    const visit = (value: unknown, at: InputPath, depth: number): void => {
      this.#requireValue(value, at);
      if (depth === 0 || typeof value !== 'object') return;
      for (const [key, part] of Object.entries(value as object)) {
        if (part === null || part === undefined || depth > 1) visit(part, [...at, key], depth - 1);
      }
    };
    visit(
      operand,
      path,
      STRUCTURED_OPERANDS.has(operandKind) ? 2 : operandKind === 'values' || operandKind === 'texts' ? 1 : 0,
    );
    if (this.trusted && operandKind === 'value' && holdsUndefined(operand))
      this.#requireValue(undefined, path);
  }

  #requireValue(value: unknown, path: InputPath): void {
    if (value !== null && value !== undefined) return;
    if (this.trusted) throw new MissingValue(`${path.join('.')} is ${String(value)}`);
    throw badInput('A filter may not hold null. To find null values, use _is_null: true', path);
  }
}

function holdsNull(value: unknown): boolean {
  return value === null || (typeof value === 'object' && Object.values(value).some(holdsNull));
}

// JSON drops an undefined entry, which would widen `_contains`.
function holdsUndefined(value: unknown): boolean {
  return (
    value === undefined ||
    (typeof value === 'object' && value !== null && Object.values(value).some(holdsUndefined))
  );
}
