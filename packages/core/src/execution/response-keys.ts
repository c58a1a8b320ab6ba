import type { GraphQLResolveInfo } from 'graphql';

/** The response keys from the root to a field, without list indexes. */
export function responseKeys({ path }: GraphQLResolveInfo): string[] {
  const keys: string[] = [];
  for (let step: typeof path | undefined = path; step; step = step.prev) {
    if (typeof step.key === 'string') keys.unshift(step.key);
  }
  return keys;
}
