import { isMap } from 'node:util/types';
import {
  batchKey,
  isRecord,
  remember,
  type MethodCall,
  type ObjectModel,
  type Runtime,
  type TypeRef,
} from '@wormwood/core';
import DataLoader from 'dataloader';

/** Lets a method that takes all parents at once be called for one at a time. */
export function batchMethod(
  runtime: Runtime,
  model: ObjectModel,
  type: TypeRef,
  call: MethodCall,
): MethodCall {
  const keyOf = (parent: object): unknown => {
    const [key, ...others] = model.source?.keys ?? [];
    return key && others.length === 0 ? key.read(parent) : (parent as { id?: unknown }).id;
  };

  const distribute = (result: unknown, parents: readonly object[], name: string): unknown[] => {
    if (Array.isArray(result) && result.length === parents.length) return result;
    if (!isRecord(result)) {
      throw new TypeError(
        `The @Loader ${model.name}.${name} must return a map, or an array with a value for each parent`,
      );
    }
    // A driver may give a key as text where the entity holds a number.
    const normal = (key: unknown): unknown =>
      typeof key === 'number' || typeof key === 'bigint' ? String(key) : key;
    const entries = isMap(result) ? [...result] : Object.entries(result);
    const values = new Map(entries.map(([key, value]) => [normal(key), value]));
    return parents.map(
      (parent): unknown =>
        values.get(parent) ?? values.get(normal(keyOf(parent))) ?? (type.lists ? [] : null),
    );
  };

  return (parent, args, context, info) => {
    const loaders = runtime
      .executionOf(context, info)
      .local(call, () => new Map<string, DataLoader<object, unknown>>());
    const load = async (parents: readonly object[]): Promise<unknown[]> =>
      distribute(await call(parents, args, context, info, [parents]), parents, info.fieldName);
    return remember(loaders, batchKey(info, args), () => new DataLoader(load, { cache: false })).load(
      parent as object,
    );
  };
}
