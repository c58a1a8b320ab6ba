import { Authorize, Crud, ObjectType } from 'wormwood';
import type { TestDatabase } from '../../../test/support/databases';
import { useEntities } from './entity-api';

const anyone = () => true;

/** Makes an entity a type that anyone may write, but for the rules given. */
export function Writable(options = {}, rules = {}): ClassDecorator {
  return (target: any) => {
    ObjectType()(target);
    Crud(options)(target);
    Authorize({ create: anyone, update: anyone, delete: anyone, ...rules })(target);
  };
}

/** As `useEntities`, with ways to send one mutation and to read a table. */
export function useWrites(database: TestDatabase) {
  const open = useEntities(database);
  return async (...given: Parameters<typeof open>) => {
    const opened = await open(...given);
    const { api, dataSource } = opened;
    const document = (call: string) =>
      `mutation { result: ${call}${call.endsWith(')') ? ' { clientMutationId }' : ''} }`;
    /** Names in double quotes are quoted as the database wants. */
    const sql = (text: string) =>
      dataSource.query(text.replace(/"(\w+)"/g, (_, name) => dataSource.driver.escape(name)));
    return {
      ...opened,
      sql,
      write: async (call: string, context = {}) => (await api.data(document(call), {}, context)).result,
      refusal: (call: string, context = {}) => api.error(document(call), {}, context),
      /** The rows of a SELECT, as arrays. */
      rows: async (text: string) => (await sql(text)).map((row) => Object.values(row)),
      inputFields: (name: string) =>
        Object.values<any>(api.schema.getType(name).getFields()).map(({ name, type }) => `${name}: ${type}`),
    };
  };
}
