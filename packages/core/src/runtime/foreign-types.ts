import type { GraphQLSchema } from 'graphql';
import type { LeafType } from '../data/source';
import type { ObjectModel, TypeRef } from '../schema-model';
import { ServiceKey } from './runtime';

/** The types of another library, whose schema a plugin merges into a build. */
export interface ForeignTypes {
  /** The scalar or enum for what a thunk gives, where that library has it too. */
  typeFor(given: unknown): LeafType | undefined;
  /** The scalar or enum that it gives a field of a class that both decorate. A field with no type of its own takes it. */
  leafTypeOf(model: ObjectModel, name: string): TypeRef | undefined;
  /** The schema to serve in place of the one that the models make. */
  finish(schema: GraphQLSchema): GraphQLSchema;
}

export const FOREIGN_TYPES = new ServiceKey<ForeignTypes>('foreign types');
