import {
  atInputPath,
  badInput,
  isLeaf,
  plainDecimal,
  USE,
  type Execution,
  type InputModel,
  type InputPath,
  type ScalarType,
  WormwoodError,
} from '@wormwood/core';
import type { Dialect } from '../../dialect-interface/dialect';
import type { SqlColumn } from '../../mapping/sql-column';
import { outOfRange } from '../../mapping/storable';
import { propertyValue } from '../../mapping/written-value';
import type { EntityRow } from '../storage/entity-row';
import { keyHoldingRelationsOf } from '../storage/foreign-keys';
import type { RowReader } from '../storage/row-reader';
import { givenValuesOf, type GivenValue } from './given-values';
import type { RowUpdate } from './row-update';
import { refuseNull } from './row-ids';
import { settablesOf, type SettableColumn, type SettableField } from './settable-fields';
import type { Values, Writable } from './writable';

type Amount = GivenValue<SettableColumn>;

const NUMBER_KINDS = ['integer', 'bigint', 'decimal', 'float'];
const NUMBER_TYPES = ['Int', 'Float', 'BigInt', 'Decimal'];

function canIncrement({ source }: Writable, { field, column }: SettableColumn): boolean {
  const { named, lists } = field.type;
  const isNumber = isLeaf(named) && !lists && NUMBER_TYPES.includes(named.name);
  const isKey = keyHoldingRelationsOf(source).some(({ parentColumns }) =>
    parentColumns.some(({ property }) => property === column.property),
  );
  // A transformer need not be linear, and whether a sum is refused would tell what a field's guard hides.
  const isPlain = column.transformers.length === 0 && USE.all(field).length === 0 && !column.isMismatched;
  return isNumber && NUMBER_KINDS.includes(column.stored.kind) && !isKey && isPlain;
}

/** The numbers that a patch can set and the database can add to, in their embedded objects. */
export function incrementablesOf(
  writable: Writable,
  settables: readonly SettableField[] = settablesOf(writable, 'update'),
): SettableField[] {
  return settables.flatMap((settable): SettableField[] | SettableField => {
    if (settable.kind !== 'embed')
      return settable.kind === 'value' && canIncrement(writable, settable) ? settable : [];
    const inner = incrementablesOf(writable, settable.settables);
    return inner.length > 0 ? { ...settable, settables: inner } : [];
  });
}

function decimalSum(...terms: string[]): string {
  const parts = terms.map((term) => term.split('.'));
  const scale = Math.max(...parts.map(([, fraction = '']) => fraction.length));
  const units = parts.reduce(
    (sum, [whole, fraction = '']) => sum + BigInt(whole + fraction.padEnd(scale, '0')),
    0n,
  );
  return plainDecimal(`${units}e-${scale}`) as string;
}

/** The sum, as a client would have had to give it in a patch. */
function sumOf({ field, column }: SettableColumn, stored: unknown, amount: unknown): unknown {
  const { name, graphql } = field.type.named as ScalarType;
  const [first, second] = [plainDecimal(stored), plainDecimal(amount)];
  if (first === undefined || second === undefined) throw outOfRange();
  const sum = column.stored.kind === 'float' ? Number(first) + Number(second) : decimalSum(first, second);
  try {
    return graphql.parseValue(name === 'Int' || name === 'Float' ? Number(sum) : String(sum));
  } catch {
    throw outOfRange();
  }
}

/** The amounts that an update gives. None may be for a field that its patch sets. */
function amountsOf(writable: Writable, update: RowUpdate): Amount[] {
  const { patch, increment = {}, path, patchPath } = update;
  const amounts = givenValuesOf(settablesOf(writable, 'update'), increment, [...path, 'increment']);
  const patched = givenValuesOf(settablesOf(writable, 'update'), patch, patchPath);
  for (const amount of amounts) {
    refuseNull(amount.value, amount.path);
    if (patched.some(({ settable }) => settable === amount.settable))
      throw badInput('The patch sets this field too', amount.path);
  }
  return amounts as Amount[];
}

/** Whether the others give the field the same number, in whatever type. */
function isAmong({ settable, value }: Amount, others: readonly Amount[]): boolean {
  const other = others.find((each) => each.settable === settable)?.value;
  const [first, second] = [value, other].map((each) =>
    plainDecimal(each)?.replace(/\.0*$|(?<=\.\d*[1-9])0+$/, ''),
  );
  return first !== undefined && first === second;
}

/** Puts a value in nested objects, which are made as they are needed. */
function setIn(holder: Record<string, unknown>, [key, ...deeper]: InputPath, value: unknown): void {
  if (deeper.length === 0) holder[key as string] = value;
  else setIn((holder[key as string] ??= {}) as Record<string, unknown>, deeper, value);
}

/**
 * Adds to the numbers of locked rows. The database does the adding. The sum is worked out here too, so that it
 * is validated and listeners see it as they would a patch's value.
 */
export class Increments {
  constructor(
    private readonly reader: RowReader,
    private readonly dialect: Dialect,
    private readonly execution: Execution,
  ) {}

  async apply(writable: Writable, updates: readonly RowUpdate[]): Promise<void> {
    const amounts = updates.map((update) => amountsOf(writable, update));
    const columns = amounts.flat().map(({ settable }) => settable.column);
    const rows = updates.map(({ row }) => row);
    // A listener may have changed what was loaded, and some columns are loaded only on demand.
    const isAsStored = !writable.source.loadsWhole && !columns.some(({ onDemand }) => onDemand);
    const stored = isAsStored ? rows : await this.reader.again(writable.source, rows, columns);
    for (const [index, update] of updates.entries())
      await this.#add(writable, update, stored[index] as EntityRow, amounts[index] ?? []);
  }

  async #add(
    writable: Writable,
    { row, path }: RowUpdate,
    stored: EntityRow,
    given: readonly Amount[],
  ): Promise<void> {
    const root = [...path, 'increment'];
    // As in SQL, NULL stays NULL.
    const amounts = given.filter(({ settable }) => stored.value(settable.column) !== null);
    const sums = amounts.map((amount) => {
      const { settable, value, path: at } = amount;
      return {
        ...amount,
        value: atInputPath(at, () => sumOf(settable, stored.value(settable.column), value)),
      };
    });
    const results = await this.#validated(writable, sums, root);

    // A validator may round or cap the sum. One that converts, as from dollars to cents, would convert what is stored.
    const replaced = results.filter((result) => !isAmong(result, sums));
    const again = replaced.length > 0 ? await this.#validated(writable, replaced, root) : [];
    const converted = replaced.find((result) => !isAmong(result, again));
    if (converted)
      throw badInput('This field converts its input, so it cannot be incremented. Use patch', converted.path);

    for (const result of results) {
      const { settable, value, path: at } = result;
      const { column } = settable;
      const amount = amounts.find((each) => each.settable === settable)?.value;
      const isSum = !replaced.includes(result);
      // A float is never exact, so a sum that it rounds is not refused.
      const held =
        isSum && column.stored.kind === 'float' ? value : propertyValue(column, value, this.dialect, at);
      // The row is locked, so the sum is as safe to write where the amount cannot be sent in the column's type.
      if (isSum && this.#fits(column, amount)) row.add(column, amount, held);
      else row.assign(column, held);
    }
  }

  /** What validation makes of these values in a patch. */
  async #validated(writable: Writable, values: readonly Amount[], root: InputPath): Promise<Amount[]> {
    const patch = {};
    for (const { value, path } of values) setIn(patch, path.slice(root.length), value);
    const type = { named: writable.patchType as InputModel, nullable: false };
    const valid = await writable.all.build.runtime.convertInput(type, patch, this.execution, root);
    return givenValuesOf(settablesOf(writable, 'update'), valid as Values, root) as Amount[];
  }

  #fits(column: SqlColumn, amount: unknown): boolean {
    try {
      propertyValue(column, amount, this.dialect, []);
      return true;
    } catch (error) {
      if (error instanceof WormwoodError) return false;
      throw error;
    }
  }
}
