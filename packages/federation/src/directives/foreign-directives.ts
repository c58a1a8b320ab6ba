import { membersOf, type Build } from '@wormwood/core';
import type { ConstDirectiveNode, GraphQLSchema } from 'graphql';
import { FEDERATION_DIRECTIVES } from './definitions';

/** These need more than a place in the SDL, which only our own decorators give them. */
const DECORATORS = new Map([
  ['key', 'Key'],
  ['requires', 'Requires'],
  ['provides', 'Provides'],
  ['external', 'External'],
  ['inaccessible', 'Inaccessible'],
]);

interface Place {
  readonly astNode?: { readonly directives?: readonly ConstDirectiveNode[] } | null;
}

/** Federation's directives as another library left them, such as by Nest's `@Directive`. By a name such as `User.posts`. */
export function foreignDirectives(schema: GraphQLSchema): [string, ConstDirectiveNode][] {
  const on = (at: string, { astNode }: Place): [string, ConstDirectiveNode][] =>
    (astNode?.directives ?? [])
      .filter(({ name }) => FEDERATION_DIRECTIVES.has(name.value))
      .map((node) => [at, node]);
  return Object.values(schema.getTypeMap()).flatMap((type) => [
    ...on(type.name, type),
    ...membersOf(type).flatMap((member) => on(`${type.name}.${member.name}`, member)),
  ]);
}

export function checkForeignDirectives(build: Build, schema: GraphQLSchema): void {
  for (const [at, { name }] of foreignDirectives(schema)) {
    const decorator = DECORATORS.get(name.value);
    if (!decorator) continue;
    build.report({
      at,
      cause: `It has @${name.value} from another library, which would have no effect.`,
      remedy: `Use @${decorator} from 'wormwood/federation', beside Wormwood's own @ObjectType or @Field.`,
    });
  }
}
