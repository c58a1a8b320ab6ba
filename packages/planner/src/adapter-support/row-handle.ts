import { remember, type Column, type OrderKey } from '@wormwood/core';

export const AS_GIVEN: readonly OrderKey[] = [
  { value: { kind: 'position' }, descending: false, nullsFirst: false },
];

let lastHandle = 0;

/** Stands for one object wherever the planner wants a key. */
export class RowHandle {
  readonly #number = ++lastHandle;

  constructor(readonly row: object) {}

  toJSON(): number {
    return this.#number;
  }
}

const handles = new WeakMap<object, RowHandle>();

/** The key of objects that no store holds: each is its own. They sort as they were given. */
export const HANDLE: Column = {
  property: '#row',
  type: undefined,
  list: false,
  nullable: false,
  unique: true,
  internal: true,
  read: (entity) => remember(handles, entity, () => new RowHandle(entity)),
  write: () => undefined,
  accept: (value) => value,
};

/** Has a copy lead back to its row, which still holds what the copy was not given. */
export function shareHandle(copy: object, row: object): void {
  handles.set(copy, HANDLE.read(row) as RowHandle);
}
