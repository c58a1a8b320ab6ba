import {
  askVisibility,
  elementsOf,
  remember,
  rulesOn,
  type Logger,
  type VisibilityRule,
} from '@wormwood/core';
import type { GraphQLSchema } from 'graphql';
import { LRUCache } from 'lru-cache';
import { pruneSchema } from './prune-schema';

const MAX_CACHED_SCHEMAS = 64;

/** Gives the schema as each caller sees it. Callers with the same answers share one. */
export function callerSchemas(schema: GraphQLSchema, logger: Logger): (context: unknown) => GraphQLSchema {
  const rules = [...new Set(Object.values(schema.getTypeMap()).flatMap(elementsOf).flatMap(rulesOn))];
  if (rules.length === 0) return () => schema;
  const schemas = new LRUCache<string, GraphQLSchema>({ max: MAX_CACHED_SCHEMAS });
  return (context) => {
    const answers = rules.map((rule) => askVisibility(rule, context, logger));
    if (!answers.includes(false)) return schema;
    return remember(schemas, answers.map(Number).join(''), () =>
      pruneSchema(schema, new Set<VisibilityRule>(rules.filter((_, index) => !answers[index]))),
    );
  };
}
