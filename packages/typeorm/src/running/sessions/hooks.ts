import type { EventEmitter } from 'node:events';
import { remember } from '@wormwood/core';
import type { DataSource } from 'typeorm';

export function hasQueryHook({ subscribers }: DataSource): boolean {
  return subscribers.some((subscriber) => subscriber.beforeQuery);
}

const replaced = new WeakMap<object, boolean>();
const runnerPrototypes = new WeakMap<DataSource, object>();

// A method that has been replaced, on an object or on its prototype, no longer reads as one.
function replacesAny(owner: object, ...names: string[]): boolean {
  return names.some((name) => {
    const method: unknown = Reflect.get(owner, name);
    return (
      typeof method === 'function' &&
      remember(
        replaced,
        method,
        () =>
          !String(method)
            .replace(/^async /, '')
            .startsWith(`${name}(`),
      )
    );
  });
}

function isPoolHooked(pool: Partial<EventEmitter>): boolean {
  return (
    Boolean(pool.listenerCount?.('acquire')) ||
    Object.hasOwn(pool, 'connect') ||
    Object.hasOwn(pool, 'getConnection')
  );
}

/** Whether the application runs code of its own when a connection is taken or used, which could set up a session. */
export function hasConnectionHook(dataSource: DataSource): boolean {
  const { driver } = dataSource;
  const { master, pool = master } = driver as { master?: object; pool?: object };
  const prototypeOfRunners = (): object =>
    Object.getPrototypeOf(driver.createQueryRunner('master')) as object;
  return (
    hasQueryHook(dataSource) ||
    replacesAny(dataSource, 'createQueryRunner') ||
    replacesAny(driver, 'createQueryRunner', 'obtainMasterConnection', 'obtainSlaveConnection') ||
    replacesAny(remember(runnerPrototypes, dataSource, prototypeOfRunners), 'connect', 'query') ||
    (pool !== undefined && isPoolHooked(pool))
  );
}
