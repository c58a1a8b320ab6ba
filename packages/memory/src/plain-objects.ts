import { isLeaf, remember, type Column, type FieldModel } from '@wormwood/core';
import { HANDLE, type Engine } from '@wormwood/planner';
import { MemoryAdapter } from './adapter';
import { MemoryColumn } from './memory-column';
import { MEMORY, type MemorySource } from './memory-source';

/** Nothing lists the properties that are not fields, so a rule may name any. */
class OpenColumns extends Map<string, Column> {
  readonly #unlisted = new Map<string, Column>();

  override get(property: string): Column {
    const make = (): Column => new MemoryColumn({ property, type: undefined, list: false, nullable: true });
    return super.get(property) ?? remember(this.#unlisted, property, make);
  }
}

/**
 * Where a list is given objects of a type that no adapter serves, makes them rows: they can then be filtered and
 * sorted, and declarative rules judge them wherever they are returned.
 */
export function servePlainObjects(engine: Engine, list: FieldModel): void {
  const model = list.type.named;
  if (model.kind !== 'object' || model.source || !model.target) return;
  const { target } = model;
  const isRoot = Object.values(engine.build.roots).some(({ fields }) => fields.get(list.name) === list);
  const isEmbedded = [...model.fields.values()].some(({ column, embedded }) => column ?? embedded);
  if ((isRoot && !list.method) || isEmbedded) return;

  const columns = new OpenColumns();
  for (const field of model.fields.values()) {
    const { property, type } = field;
    const { named, nullable, lists = 0 } = type;
    if (field.method || field.needs || !isLeaf(named) || lists > 1) continue;
    field.column = new MemoryColumn({ property, type: named, list: lists > 0, nullable });
    columns.set(property, field.column);
  }
  const source: MemorySource = { target, adapterName: MEMORY, keys: [HANDLE], columns, relations: new Map() };
  engine.build.addAdapter(new MemoryAdapter(new Map([[target, source]])));
  Object.assign(model, { source });
  engine.addModel(model);
}
