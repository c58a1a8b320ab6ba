import { remember, type InputPath } from '@wormwood/core';
import type { Intent } from './row-authorizer';
import { refuseNull } from './row-ids';
import {
  settablesOf,
  type SettableRelation,
  type SettableField,
  type SettableColumn,
} from './settable-fields';
import type { OwnedField, Values, Writable } from './writable';

/** A value that an input gives a column or a relation. */
export interface GivenValue<Leaf = SettableColumn | SettableRelation> {
  readonly settable: Leaf;
  readonly value: unknown;
  readonly path: InputPath;
}

/** What an input sets, inside embedded objects too. */
export function givenValuesOf(
  settables: readonly SettableField[],
  values: Values,
  path: InputPath,
): GivenValue[] {
  return settables.flatMap((settable) => {
    const value = values[settable.field.property];
    const at = [...path, settable.field.name];
    if (value === undefined) return [];
    if (settable.kind !== 'value') refuseNull(value, at);
    return settable.kind === 'embed'
      ? givenValuesOf(settable.settables, value as Values, at)
      : [{ settable, value, path: at }];
  });
}

function givenProperties(
  settables: readonly SettableField[],
  values: Values,
): (SettableColumn | SettableRelation)[] {
  return settables.flatMap((settable) => {
    const value = values[settable.field.property];
    if (value === undefined) return [];
    return settable.kind === 'embed'
      ? givenProperties(settable.settables, (value ?? {}) as Values)
      : [settable];
  });
}

const ownedFields = new WeakMap<SettableField, OwnedField[]>();

function fieldsSetBy(writable: Writable, settable: SettableColumn | SettableRelation): OwnedField[] {
  return remember(ownedFields, settable, () =>
    settable.kind === 'value'
      ? writable.fieldsOf([settable.column])
      : writable.fieldsOfLink(settable.relation),
  );
}

/** The intent of an update with these values, which are a create's in an upsert. */
export function intentOf(writable: Writable, values: Values, increment: Values = {}): Intent {
  const patchable = settablesOf(writable, 'update');
  const fields = [
    ...givenProperties(patchable, values),
    ...givenProperties(settablesOf(writable, 'create'), values),
    ...givenProperties(patchable, increment),
  ].flatMap((settable) => fieldsSetBy(writable, settable));
  return {
    action: 'update',
    fields: [...new Map(fields.map((each) => [each.prefix + each.field.name, each])).values()],
  };
}
