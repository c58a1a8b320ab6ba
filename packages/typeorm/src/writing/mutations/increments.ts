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
} from '@wormwood/core';
import type { Dialect } from '../../dialect-interface/dialect';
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
function amountsOf(writable: Writable, update: RowUpdate): GivenValue<SettableColumn>[] {
  const { patch, increment = {}, path, patchPath } = update;
  const amounts = givenValuesOf(settablesOf(writable, 'update'), increment, [...path, 'increment']);
  const patched = givenValuesOf(settablesOf(writable, 'update'), patch, patchPath);
  for (const amount of amounts) {
    refuseNull(amount.value, amount.path);
    if (patched.some(({ settable }) => settable === amount.settable))
      throw badInput('The patch sets this field too', amount.path);
  }
  return amounts as GivenValue<SettableColumn>[];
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
    given: readonly GivenValue<SettableColumn>[],
  ): Promise<void> {
    const root = [...path, 'increment'];
    // As in SQL, NULL stays NULL.
    const amounts = given.filter(({ settable }) => stored.value(settable.column) !== null);
    const sums = new Map<SettableField, unknown>();
    const asPatch = {};
    for (const { settable, value, path: at } of amounts) {
      const sum = atInputPath(at, () => sumOf(settable, stored.value(settable.column), value));
      sums.set(settable, sum);
      setIn(asPatch, at.slice(root.length), sum);
    }
    const type = { named: writable.patchType as InputModel, nullable: false };
    const valid = (await writable.all.build.runtime.convertInput(
      type,
      asPatch,
      this.execution,
      root,
    )) as Values;

    const results = givenValuesOf(
      settablesOf(writable, 'update'),
      valid,
      root,
    ) as GivenValue<SettableColumn>[];
    for (const { settable, value, path: at } of results) {
      const { column } = settable;
      const amount = amounts.find((each) => each.settable === settable)?.value;
      // A validator may have put another value in the sum's place.
      if (value !== sums.get(settable)) row.assign(column, propertyValue(column, value, this.dialect, at));
      // A float is never exact, so a sum that it rounds is not refused.
      else if (column.stored.kind === 'float') row.add(column, amount, value);
      else row.add(column, amount, propertyValue(column, value, this.dialect, at));
    }
  }
}
