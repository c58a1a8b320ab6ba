import { badInput } from '@wormwood/core';
import type { OperatorTarget } from '../dialect-interface/dialect';
import type { StoredKind } from '../mapping/stored-type';

/**
 * How the items of a list in JSON or comma-separated text are compared. As `text`, the ID "1" finds 1 too.
 * Kinds that can be spelt in several ways, such as decimals and instants, are not compared at all.
 */
export const ITEM_FORMS: Partial<Record<StoredKind, 'json' | 'text'>> = {
  boolean: 'json',
  integer: 'json',
  float: 'json',
  text: 'text',
  bigint: 'text',
  date: 'text',
  other: 'text',
};

/** Operands as such a list holds them. */
export function storedItems(column: OperatorTarget, operand: unknown): unknown[] {
  const items = (operand as readonly unknown[]).map((value) => column.toStored(value));
  if (items.some((item) => typeof item === 'object')) throw badInput('An item must be text or a number');
  return ITEM_FORMS[column.stored.kind] === 'text' ? items.map(String) : items;
}
