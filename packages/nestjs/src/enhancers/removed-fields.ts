import {
  isObject,
  isObjectModel,
  keyText,
  remember,
  type FieldModel,
  type MiddlewareFunction,
  type NamedType,
  type ObjectModel,
  type Runtime,
  type Source,
} from '@wormwood/core';
import { keyOf, valueAt } from '@wormwood/planner';

/** A field whose value Wormwood would read again if an entity lacked it. */
interface StoredField {
  readonly name: string;
  read(entity: object): unknown;
}

/** An entity in a result, and the field that leads to it. */
interface Found {
  readonly entity: object;
  readonly model: ObjectModel;
  readonly via: FieldModel;
}

function storedFieldsIn(type: ObjectModel, source: Source, prefix = ''): StoredField[] {
  return [...type.fields.values()].flatMap(({ property, method, embedded, type: { named } }) => {
    const name = prefix + property;
    if (embedded && isObjectModel(named)) return storedFieldsIn(named, source, `${name}.`);
    const column = method ? undefined : source.columns.get(name);
    if (column) return { name, read: (entity) => column.read(entity) };
    return !method && !prefix && source.relations.has(name)
      ? { name, read: (entity) => valueAt(entity, name) }
      : [];
  });
}

const known = new WeakMap<ObjectModel, { stored: StoredField[]; leading: FieldModel[] }>();

const hasObjects = (type: NamedType): boolean => isObjectModel(type) || type.kind === 'union';

/** The stored fields of a type, and those that lead to other objects. */
function fieldsOf(model: ObjectModel): { stored: StoredField[]; leading: FieldModel[] } {
  return remember(known, model, () => ({
    stored: model.source ? storedFieldsIn(model, model.source) : [],
    leading: [...model.fields.values()].filter(({ type }) => hasObjects(type.named)),
  }));
}

function entitiesIn(runtime: Runtime, field: FieldModel, result: unknown): Found[] {
  const found: Found[] = [];
  const seen = new Set<object>();
  const visit = (via: FieldModel, value: unknown): void => {
    if (!isObject(value) || value instanceof Error || value instanceof Promise || seen.has(value)) return;
    seen.add(value);
    if (Array.isArray(value)) return value.forEach((item) => visit(via, item));
    const { named } = via.type;
    const model = named.kind === 'object' ? named : runtime.concreteModel(named as ObjectModel, value);
    if (!model) return;
    if (model.source) found.push({ entity: value, model, via });
    for (const each of fieldsOf(model).leading) visit(each, valueAt(value, each.property));
  };
  visit(field, result);
  return found;
}

function rowOf({ entity, model, via }: Found): string | undefined {
  const key = keyOf(model.source as Source, entity);
  return key && `${via.origin} ${model.name} ${keyText(key)}`;
}

/** The entities that a field gave, with the fields that held a value before the interceptor could change them. */
class Snapshot {
  readonly #held = new Map<object, { found: Found; fields: StoredField[] }>();
  #byRow?: Map<string | undefined, StoredField[]>;

  add(entities: readonly Found[]): void {
    for (const found of entities) {
      const { entity, model } = found;
      const fields = fieldsOf(model).stored.filter((field) => (field.read(entity) ?? null) !== null);
      this.#held.set(entity, { found, fields });
    }
  }

  /** A field that this entity, or the one of which it is a copy, has lost. */
  lostBy(found: Found): StoredField | undefined {
    const fields = this.#held.get(found.entity)?.fields ?? this.#fieldsOfRow(rowOf(found));
    return fields?.find((field) => field.read(found.entity) === undefined);
  }

  #fieldsOfRow(row: string | undefined): StoredField[] | undefined {
    if (row === undefined) return undefined;
    this.#byRow ??= new Map([...this.#held.values()].map(({ found, fields }) => [rowOf(found), fields]));
    return this.#byRow.get(row);
  }
}

/** Fails a field whose interceptor removes a field from an entity. That would look like protection, and be none. */
export function refusingRemovals(
  runtime: Runtime,
  field: FieldModel,
  intercept: MiddlewareFunction,
  name: string,
): MiddlewareFunction {
  if (!hasObjects(field.type.named)) return intercept;
  return async (resolution, next) => {
    const before = new Snapshot();
    const result = await intercept(resolution, async () => {
      const value = await next();
      before.add(entitiesIn(runtime, field, value));
      return value;
    });
    for (const found of entitiesIn(runtime, field, result)) {
      const lost = before.lostBy(found);
      if (!lost) continue;
      throw new TypeError(
        `The interceptor ${name} removed ${found.model.name}.${lost.name} from the result of ` +
          `${resolution.info.fieldName}. That cannot hide it, since relations and filters reach it too. ` +
          'Have the interceptor leave it, and hide it with @Authorize({ fields })',
      );
    }
    return result;
  };
}
