import { Field, ObjectType, Resolver, type Class } from '@wormwood/core';
import { Expose, List } from '@wormwood/cql';
import { Connection } from '@wormwood/relay';
import * as typeorm from 'typeorm';
import { Arrow, isApiDecorator, type Declaration, type Decorator } from './declaration';
import type { Declarations } from './declare';

type Factory = (...args: unknown[]) => (target: object, property?: string) => void;

const API = { ObjectType, Field, Resolver, Expose, List, Connection };
const SCALARS: Record<string, unknown> = { BigInt, JSON, String };

function functionOf({ gives, text }: Arrow, classes: ReadonlyMap<string, Class>): unknown {
  return {
    entity: () => classes.get(text),
    scalar: () => SCALARS[text],
    scalars: () => [SCALARS[text]],
    sql: () => text,
    property: (row: Record<string, unknown>) => row[text],
  }[gives];
}

// Always a copy, because TypeORM changes the options that it is given.
function evaluate(argument: unknown, classes: ReadonlyMap<string, Class>): unknown {
  if (argument instanceof Arrow) return functionOf(argument, classes);
  if (Array.isArray(argument)) return argument.map((item) => evaluate(item, classes));
  if (typeof argument !== 'object' || argument === null) return argument;
  return Object.fromEntries(Object.entries(argument).map(([key, value]) => [key, evaluate(value, classes)]));
}

/** Makes the classes that the declarations' source would, with no code made from the database's text. */
export function defineClasses({ entities, resolver }: Declarations): { entities: Class[]; resolver: Class } {
  const classes = new Map<string, Class>();
  const apply = (decorators: readonly Decorator[], target: object, property?: string): void => {
    // As in TypeScript, from the bottom up.
    for (const { name, args } of [...decorators].reverse()) {
      const factory = (isApiDecorator(name) ? API[name] : typeorm[name]) as Factory;
      factory(...args.map((argument) => evaluate(argument, classes)))(target, property);
    }
  };
  const define = ({ name, decorators, members }: Declaration): Class => {
    const target = Object.defineProperty(class {}, 'name', { value: name });
    classes.set(name, target);
    for (const member of members) apply(member.decorators, target.prototype, member.name);
    apply(decorators, target);
    return target;
  };
  return { entities: entities.map(define), resolver: define(resolver) };
}
