import { columnOf, decimalAtScale, remember, type Column, type LeafType, type Total } from '@wormwood/core';
import { plainValue, type ColumnFacts } from '@wormwood/planner';

/** Sets a property even where the class has a getter for it. */
export function setOwn(object: object, property: string, value: unknown): void {
  if (property in object)
    Object.defineProperty(object, property, { value, writable: true, enumerable: true, configurable: true });
  else (object as Record<string, unknown>)[property] = value;
}

/** A property of plain objects. */
export class MemoryColumn implements Column {
  readonly property: string;
  readonly type: LeafType | undefined;
  readonly list: boolean;
  readonly nullable: boolean;
  readonly unique: boolean;
  readonly scale: number | undefined;
  readonly #variants = new Map<LeafType, MemoryColumn>();

  constructor(private readonly facts: ColumnFacts) {
    this.property = facts.property;
    this.type = facts.type;
    this.list = facts.list;
    this.nullable = facts.nullable;
    this.unique = facts.unique ?? false;
    this.scale = facts.scale;
  }

  read(entity: object): unknown {
    const value = (entity as Record<string, unknown>)[this.property];
    // A decimal is compared and summed as it is shown.
    return this.scale === undefined || this.list ? value : decimalAtScale(value, this.scale);
  }

  write(entity: object, value: unknown): void {
    setOwn(entity, this.property, value);
  }

  accept(value: unknown): unknown {
    return plainValue(value, this.type);
  }

  retype(type: LeafType, list: boolean): MemoryColumn {
    if (type === this.type && list === this.list) return this;
    // The key of a global ID is still a number, if that is what it was declared to be.
    if (type.kind === 'scalar' && type.family === 'id' && this.type && !type.base) return this;
    return remember(this.#variants, type, () => new MemoryColumn({ ...this.facts, type, list }));
  }
}

export class TotalColumn extends MemoryColumn {
  constructor(readonly total: Total) {
    const { property, type, measure } = total;
    const scale =
      measure.kind === 'count' || measure.kind === 'avg' ? undefined : columnOf(measure.value)?.scale;
    super({ property, type, scale, list: false, nullable: measure.kind !== 'count' });
  }
}
