import { isObject, type Class } from '@wormwood/core';

// @nestjs/graphql is optional, so its keys are not imported.
const FIELD_KEYS = ['graphql:resolver_type', 'graphql:resolve_property'];

/** The methods of a class and of its bases that are queries, mutations or other fields of @nestjs/graphql. */
export function nestFieldMethods(target: Class): Map<string, object> {
  const methods = new Map<string, object>();
  for (let link: unknown = target.prototype; isObject(link); link = Object.getPrototypeOf(link)) {
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(link))) {
      if (name === 'constructor' || typeof value !== 'function' || methods.has(name)) continue;
      if (FIELD_KEYS.some((key) => Reflect.hasOwnMetadata(key, value as object)))
        methods.set(name, value as object);
    }
  }
  return methods;
}
