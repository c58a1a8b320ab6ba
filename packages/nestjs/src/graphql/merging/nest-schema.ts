import type { Class } from '@wormwood/core';
import type { GraphQLEnumType, GraphQLSchema } from 'graphql';

/** What is behind one field of Nest's schema. */
export interface FieldFacts {
  /** The member that declares it. */
  readonly property: string;
  /** A `@ResolveField` method gives its value. */
  readonly hasResolver: boolean;
  /** Middleware or `transformSchema` runs round it. */
  readonly isWrapped: boolean;
  /** What runs round it is there for this field, and so may be a guard. */
  readonly isSingledOut: boolean;
}

/** The schema that @nestjs/graphql has made, and what only its metadata tells. */
export interface NestSchema {
  readonly schema: GraphQLSchema;
  /** The class of each code-first type, by the type's name. */
  readonly classes: ReadonlyMap<string, Class>;
  /** The name of a class that Nest has as an object type or interface, whether its schema uses the type or not. */
  outputNameOf(target: Class): string | undefined;
  /** The type of a TypeScript enum that was given to `registerEnumType`. */
  enumOf(members: unknown): GraphQLEnumType | undefined;
  factsOf(typeName: string, fieldName: string): FieldFacts;
}
