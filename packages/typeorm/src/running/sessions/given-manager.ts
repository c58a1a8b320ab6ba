import { isPromise } from '@wormwood/core';
import type { DataSource, EntityManager } from 'typeorm';
import type { TypeOrmOptions } from '../../options';

const NOT_ASYNC =
  'typeorm({ manager }) must not be async. Await the EntityManager in the `context` function, and return it from the context';

/** The `manager` option, made to refuse whatever would otherwise leave a tenant on the plugin's own DataSource. */
export function checkedManager(home: DataSource, { manager }: TypeOrmOptions): TypeOrmOptions['manager'] {
  if (!manager) return undefined;
  if (Object.prototype.toString.call(manager) === '[object AsyncFunction]') throw new TypeError(NOT_ASYNC);
  return (context) => {
    const given: unknown = manager(context);
    if (!given) return undefined;
    if (isPromise(given)) {
      given.then(undefined, () => undefined);
      throw new TypeError(NOT_ASYNC);
    }
    const { connection, getRepository } = given as Partial<EntityManager>;
    if (!connection || !getRepository)
      throw new TypeError('typeorm({ manager }) must give an EntityManager, such as `dataSource.manager`');
    if (connection.driver.constructor !== home.driver.constructor)
      throw new TypeError(
        "typeorm({ manager }) must give an EntityManager of the same driver as the plugin's",
      );
    return given as EntityManager;
  };
}
