import { transformSchema } from '@nestjs/graphql';
import {
  GraphQLDirective,
  GraphQLList,
  GraphQLNonNull,
  GraphQLSchema,
  isEnumType,
  isIntrospectionType,
  isListType,
  isNonNullType,
  isLeafType,
  lexicographicSortSchema,
  type GraphQLInputType,
  type GraphQLNamedType,
  type GraphQLNullableType,
  type GraphQLType,
} from 'graphql';

/** A type, a field or an argument. */
interface Element {
  readonly name: string;
  readonly extensions: object;
  readonly args?: readonly Element[];
  getFields?(): Readonly<Record<string, Element>>;
}

// `default` is where graphql 17 keeps a default.
const KEPT = ['astNode', 'defaultValue', 'default', 'isOneOf'];

const partsOf = (element: Element): readonly Element[] =>
  element.args ?? Object.values(element.getFields?.() ?? {});

/** Guards and field middleware read roles and directives from `info`, and would let all through without them. */
function restore(ours: Element, theirs: Element): void {
  const kept = Object.entries(theirs).filter(([key, value]) => KEPT.includes(key) && value !== undefined);
  Object.assign(ours, Object.fromEntries(kept), { extensions: { ...theirs.extensions, ...ours.extensions } });
  const ownParts = new Map(partsOf(ours).map((part) => [part.name, part]));
  for (const part of partsOf(theirs)) {
    const own = ownParts.get(part.name);
    if (own) restore(own, part);
  }
}

function directiveIn(schema: GraphQLSchema, directive: GraphQLDirective): GraphQLDirective {
  const retype = (type: GraphQLType): GraphQLType => {
    if (isNonNullType(type)) return new GraphQLNonNull(retype(type.ofType) as GraphQLNullableType);
    return isListType(type) ? new GraphQLList(retype(type.ofType)) : (schema.getType(type.name) ?? type);
  };
  const config = directive.toConfig();
  for (const arg of Object.values(config.args)) arg.type = retype(arg.type) as GraphQLInputType;
  return new GraphQLDirective(config);
}

/** Gives the built schema what models do not hold of Nest's: extensions, directives, defaults and the order. */
export function finishSchema(
  built: GraphQLSchema,
  nest: GraphQLSchema,
  replacements: ReadonlyMap<string, GraphQLNamedType>,
  isSorted: boolean,
): GraphQLSchema {
  const kinds = ['query', 'mutation', 'subscription'] as const;
  const [ourRoots, theirRoots] = [built.toConfig(), nest.toConfig()];
  for (const type of Object.values(nest.getTypeMap())) {
    const root = kinds.find((kind) => theirRoots[kind] === type);
    const ours = root ? ourRoots[root] : built.getType(type.name);
    if (ours && !isLeafType(type) && !isIntrospectionType(type)) restore(ours, type);
  }
  const added = nest.getDirectives().filter(({ name }) => !built.getDirective(name));
  const directives = [...built.getDirectives(), ...added.map((each) => directiveIn(built, each))];
  const whole = new GraphQLSchema({ ...built.toConfig(), directives, assumeValid: false });
  return transformSchema(isSorted ? lexicographicSortSchema(whole) : whole, ({ name }) => {
    const unsorted = whole.getType(name);
    // Sorting makes each enum anew, without the `parse` of `enumType`.
    const hasOwnCodec = isEnumType(unsorted) && Object.hasOwn(unsorted, 'serialize');
    return hasOwnCodec ? unsorted : replacements.get(name);
  });
}
