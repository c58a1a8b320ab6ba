import type { Logger } from '../errors';
import type { Class } from '../language';
import { definitionChain, definitionOf, roleOf } from './storage';

/** What another GraphQL library, whose decorators have the names of ours, has recorded on one class. */
export interface OtherDecorators {
  readonly library: string;
  /** The decorator of the class itself, such as `@ObjectType`. */
  readonly ofClass?: string;
  readonly hasFields: boolean;
  readonly hasOperations: boolean;
}

// Both libraries keep their records in globals, so neither is loaded here. The records are theirs, and may change.
interface Globals {
  readonly GqlLazyMetadataStorageHost?: { readonly lazyMetadataByTarget?: ReadonlyMap<unknown, unknown> };
  readonly TypeGraphQLMetadataStorage?: Readonly<Record<string, readonly { target: unknown }[] | undefined>>;
}

const NEST_RESOLVER = 'graphql:resolver_type';
const NEST_METHODS = [NEST_RESOLVER, 'graphql:resolve_property', 'graphql:resolve_reference'];
const NEST_CLASSES: Readonly<Record<string, string>> = {
  objectType: '@ObjectType',
  inputType: '@InputType',
  interface: '@InterfaceType',
  args: '@ArgsType',
};
const TYPE_GRAPHQL_CLASSES = {
  objectTypes: '@ObjectType',
  inputTypes: '@InputType',
  interfaceTypes: '@InterfaceType',
  argumentTypes: '@ArgsType',
  resolverClasses: '@Resolver',
};

function ofNest(target: Class): OtherDecorators[] {
  const pending = (globalThis as Globals).GqlLazyMetadataStorageHost?.lazyMetadataByTarget;
  if (!pending) return [];
  const isResolver = Reflect.hasOwnMetadata(NEST_RESOLVER, target);
  const hasOperations = Object.values(Object.getOwnPropertyDescriptors(target.prototype ?? {})).some(
    ({ value }) =>
      typeof value === 'function' &&
      value !== target &&
      NEST_METHODS.some((key) => Reflect.hasOwnMetadata(key, value as object)),
  );
  const kind = String(Reflect.getOwnMetadata('graphql:class_type', target));
  const ofClass = NEST_CLASSES[kind] ?? (isResolver ? '@Resolver' : undefined);
  const hasFields = pending.has(target) && !isResolver && !hasOperations;
  return [{ library: '@nestjs/graphql', ofClass, hasFields, hasOperations }];
}

function ofTypeGraphql(target: Class): OtherDecorators[] {
  const storage = (globalThis as Globals).TypeGraphQLMetadataStorage;
  if (!storage) return [];
  const isIn = (list: string): boolean => Boolean(storage[list]?.some((entry) => entry.target === target));
  return [
    {
      library: 'type-graphql',
      ofClass: Object.entries(TYPE_GRAPHQL_CLASSES).find(([list]) => isIn(list))?.[1],
      hasFields: isIn('fields'),
      hasOperations: ['queries', 'mutations', 'subscriptions', 'fieldResolvers'].some(isIn),
    },
  ];
}

export function otherDecoratorsOn(target: Class): OtherDecorators[] {
  return [...ofNest(target), ...ofTypeGraphql(target)];
}

/** Warns of each class that has operations but is no resolver, nor a base class of one. They would just be missing. */
export function warnOfMissingResolvers(candidates: readonly unknown[], logger: Logger): void {
  const classes = [...new Set(candidates)].filter((each): each is Class => typeof each === 'function');
  const served = classes.filter((each) => roleOf(each, 'resolver')).flatMap(definitionChain);
  for (const target of classes.filter((each) => !definitionOf(each))) {
    const members = definitionChain(target).flatMap((each) =>
      served.includes(each) ? [] : [...each.members.values()],
    );
    const operations = members.filter(({ fields }) =>
      // A plugin's field with a type of its own, such as `@List(() => User)`, is a query on a resolver.
      fields.some(
        ({ operation, type, annotations }) =>
          operation ?? (type && annotations?.some(({ key }) => key.plugin)),
      ),
    );
    if (operations.length === 0) continue;
    const library = otherDecoratorsOn(target).find(({ ofClass }) => ofClass === '@Resolver')?.library;
    const names = operations.map(({ property }) => property).join(', ');
    logger.warn(
      library
        ? `${target.name}: @Resolver is imported from ${library}, so the API lacks ${names}. Import it from 'wormwood'.`
        : `${target.name}: It has no @Resolver, so the API lacks ${names}. Decorate it with @Resolver().`,
    );
  }
}
