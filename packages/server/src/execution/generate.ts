import { compileFunction } from 'node:vm';
import {
  getNullableType,
  GraphQLBoolean,
  GraphQLFloat,
  GraphQLID,
  GraphQLInt,
  GraphQLString,
  isNonNullType,
  TypeNameMetaFieldDef,
} from 'graphql';
import type { CompiledField } from './field';
import { abandon } from './objects';
import type { SelectionRunner } from './run';

/** For each scalar, a test that passes only values that it would serialize unchanged. */
const alreadySerialized = new Map<unknown, (value: string) => string>([
  [GraphQLString, (value) => `typeof ${value} === 'string'`],
  [GraphQLID, (value) => `typeof ${value} === 'string'`],
  [GraphQLBoolean, (value) => `typeof ${value} === 'boolean'`],
  [GraphQLInt, (value) => `typeof ${value} === 'number' && (${value} | 0) === ${value}`],
  [GraphQLFloat, (value) => `Number.isFinite(${value})`],
]);

/**
 * Generates the equal of `runFields` for a source that is an object. With fixed property names,
 * V8 reads rows and builds results many times faster. The only text in the code that is not
 * written here is names of fields and types and response keys, each as a JSON string.
 */
export function generateRunner(fields: readonly CompiledField[]): SelectionRunner {
  const values = fields.map((_, index) => `v${index}`);
  const list = `[${values.join(', ')}]`;
  const object = `{ ${fields.map(({ site }, index) => `${literalKey(site.key)}: v${index}`).join(', ')} }`;
  const code = `'use strict';
    const [${fields.map((_, index) => `f${index}`).join(', ')}] = fields;
    const build = (${list}) => (${object});
    return function (run, source, path) {
      let ${['pending = false', ...values].join(', ')};
      try {
        ${fields.map((field, index) => statement(field, `f${index}`, `v${index}`)).join('\n')}
      } catch (error) {
        return abandon(${list}, error);
      }
      return pending ? Promise.all(${list}).then(build) : ${object};
    };`;
  // Under a test runner, the code's own `Promise` would be that of another realm.
  const link = compileFunction(code, ['fields', 'abandon', 'Promise']) as (
    ...parts: unknown[]
  ) => SelectionRunner;
  return link(fields, abandon, Promise);
}

function statement({ site, isProperty }: CompiledField, field: string, value: string): string {
  const { definition, parentType } = site;
  if (definition === TypeNameMetaFieldDef) return `${value} = ${JSON.stringify(parentType.name)};`;
  const notePending = `if (typeof ${value}?.then === 'function') pending = true;`;
  if (!isProperty) return `${value} = ${field}.execute(run, source, path); ${notePending}`;

  const type = getNullableType(definition.type);
  const isText = type === GraphQLString || type === GraphQLID;
  const ready = [alreadySerialized.get(type)?.(value) ?? 'false'];
  if (!isNonNullType(definition.type)) ready.push(`${value} === null`);
  return `try { ${value} = source[${JSON.stringify(definition.name)}]; }
    catch (error) { ${value} = ${field}.fail(run, path, error); }
    if (!(${ready.join(' || ')})) {
      ${value} = ${field}.finish(run, source, path, ${value});
      ${notePending}
    }${isText ? ` else if (${value} !== null) run.characters += ${value}.length;` : ''}`;
}

/** A plain `__proto__` key would set the prototype. */
function literalKey(key: string): string {
  return key === '__proto__' ? `["__proto__"]` : JSON.stringify(key);
}
