import type { InputPath } from '@wormwood/core';
import type { Intent } from './row-authorizer';
import { refuseNull } from './row-ids';
import { slotsOf, type RelationSlot, type Slot, type ValueSlot } from './settable-fields';
import type { Values, Writable } from './writable';

/** A value that an input gives a column or a relation. */
export interface Setting<Leaf = ValueSlot | RelationSlot> {
  readonly slot: Leaf;
  readonly value: unknown;
  readonly path: InputPath;
}

/** What an input sets, inside embedded objects too. */
export function settingsOf(slots: readonly Slot[], values: Values, path: InputPath): Setting[] {
  return slots.flatMap((slot) => {
    const value = values[slot.field.property];
    const at = [...path, slot.field.name];
    if (value === undefined) return [];
    if (slot.kind !== 'value') refuseNull(value, at);
    return slot.kind === 'embed' ? settingsOf(slot.slots, value as Values, at) : [{ slot, value, path: at }];
  });
}

function givenProperties(slots: readonly Slot[], values: Values): (ValueSlot | RelationSlot)[] {
  return slots.flatMap((slot) => {
    const value = values[slot.field.property];
    if (value === undefined) return [];
    return slot.kind === 'embed' ? givenProperties(slot.slots, (value ?? {}) as Values) : [slot];
  });
}

/** The intent of an update with these values, which are a create's in an upsert. */
export function intentOf(writable: Writable, values: Values): Intent {
  const given = givenProperties([...slotsOf(writable, 'update'), ...slotsOf(writable, 'create')], values);
  const fields = given.flatMap((slot) =>
    slot.kind === 'value' ? writable.fieldsOf([slot.column]) : writable.fieldsOfLink(slot.relation),
  );
  return {
    action: 'update',
    fields: [...new Map(fields.map((each) => [each.prefix + each.field.name, each])).values()],
  };
}
