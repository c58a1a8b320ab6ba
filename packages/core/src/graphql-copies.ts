import { assertValidSchema, GraphQLSchema } from 'graphql';
import { isObject, isPromise } from './language';

export const ONE_GRAPHQL =
  'Leave one: "npm ls graphql" shows who brings each, and "npm dedupe" or `overrides` in package.json joins them. ' +
  "Under Vitest, set resolve.alias to { graphql: 'graphql/index.js' }.";

/** Whether the value is an instance of this class, but from another copy of graphql than ours. */
export function isOfOtherGraphql(value: unknown, own: abstract new (...args: never[]) => object): boolean {
  const tagOf = (object: object): unknown =>
    (object as { [Symbol.toStringTag]?: string })[Symbol.toStringTag];
  return isObject(value) && !(value instanceof own) && tagOf(value) === tagOf(own.prototype as object);
}

/** Checks the `schema` option of a server or a client, and says what to do about the usual mistakes. */
export function checkSchemaOption(schema: unknown): void {
  if (isPromise(schema)) throw new TypeError('`schema` is a promise. Write `await buildSchema(…)`.');
  if (isOfOtherGraphql(schema, GraphQLSchema))
    throw new TypeError(`\`schema\` was made by another copy of graphql than Wormwood uses. ${ONE_GRAPHQL}`);
  assertValidSchema(schema as GraphQLSchema);
}
