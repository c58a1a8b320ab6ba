import type { SqlColumn } from '../../mapping/sql-column';
import { EntityRow, tableColumnsOf } from '../storage/entity-row';
import { keyHoldingRelationsOf } from '../storage/foreign-keys';
import { isListenedTo } from '../storage/listeners';
import { leavesOf, needsValue, settablesOf } from './settable-fields';
import type { Writable } from './writable';

function isFilledByTypeOrm({ metadata, isDerived, transformers }: SqlColumn): boolean {
  const { isGenerated, isVersion, isDiscriminator, isInsert, isVirtual, referencedColumn } = metadata;
  const keepsTree = isVirtual && !referencedColumn;
  return (
    isGenerated ||
    isVersion ||
    isDiscriminator ||
    keepsTree ||
    !isInsert ||
    isDerived ||
    transformers.length > 0
  );
}

function hasSetter(holder: object | null, property: string): boolean {
  if (!holder) return false;
  return (
    Boolean(Object.getOwnPropertyDescriptor(holder, property)?.set) ||
    hasSetter(Object.getPrototypeOf(holder) as object | null, property)
  );
}

/** Whether a listener or a setter may fill columns that the input does not. */
export function runsCodeOnCreate({ source }: Writable): boolean {
  const prototype = source.target.prototype as object;
  return (
    isListenedTo(source, 'BeforeInsert') ||
    [...source.columns.keys()].some((property) => hasSetter(prototype, property))
  );
}

/** The required columns of a new row that no input, preset, default, initializer or listener can fill. */
function unfilledColumnsOf(writable: Writable): SqlColumn[] {
  const { source } = writable;
  if (runsCodeOnCreate(writable)) return [];
  const row = new EntityRow(source, source.create());
  const filled = [
    ...leavesOf(settablesOf(writable, 'create')).flatMap((settable) =>
      settable.kind === 'value' ? [settable.column] : settable.relation.parentColumns,
    ),
    ...keyHoldingRelationsOf(source).flatMap((relation) =>
      row.related(relation) ? relation.parentColumns : [],
    ),
  ].map(({ metadata }) => metadata.databaseName);
  return tableColumnsOf(source).filter(
    (column) =>
      needsValue(column) &&
      !isFilledByTypeOrm(column) &&
      !writable.isPreset(column) &&
      !filled.includes(column.metadata.databaseName) &&
      row.value(column) === undefined,
  );
}

/** Why the type's own create mutations can never succeed, with the remedy, as far as its entity shows. */
export function unfilledColumnsWarning(writable: Writable): string | undefined {
  const names = unfilledColumnsOf(writable).map(({ metadata }) => metadata.propertyPath);
  if (names.length === 0) return undefined;
  return (
    `Its create mutations cannot succeed, because nothing gives a value to ${names.join(', ')}. ` +
    'Add a writable @Field, a preset or a `default`, or list the other operations in the `only` of @Crud.'
  );
}
