import { remember } from '@wormwood/core';
import {
  isAbstractType,
  Kind,
  type FieldNode,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
  type NamedTypeNode,
  type SelectionSetNode,
} from 'graphql';

type Path = GraphQLResolveInfo['path'];

/** The fields that lead to a place in a response, and what is selected there. */
interface Route {
  readonly names: readonly string[];
  readonly selections: readonly SelectionSetNode[];
}

const routes = new WeakMap<Path, Route>();

// One response key may stand for a different field on each type, so only the fragments that apply are followed.
function nodesAt({ key, typename = '' }: Path, above: Route, info: GraphQLResolveInfo): FieldNode[] {
  const { schema, fragments } = info;
  const applies = (condition: NamedTypeNode | undefined): boolean => {
    if (!condition || condition.name.value === typename) return true;
    const type = schema.getType(condition.name.value);
    return isAbstractType(type) && schema.isSubType(type, schema.getType(typename) as GraphQLObjectType);
  };
  const nodes: FieldNode[] = [];
  const sets = new Set(above.selections);
  for (const { selections } of sets) {
    for (const node of selections) {
      if (node.kind === Kind.FIELD) {
        if ((node.alias ?? node.name).value === key) nodes.push(node);
        continue;
      }
      const fragment = node.kind === Kind.INLINE_FRAGMENT ? node : fragments[node.name.value];
      if (fragment && applies(fragment.typeCondition)) sets.add(fragment.selectionSet);
    }
  }
  return nodes;
}

function routeTo(path: Path | undefined, info: GraphQLResolveInfo): Route {
  if (!path) return { names: [], selections: [info.operation.selectionSet] };
  if (typeof path.key === 'number') return routeTo(path.prev, info);
  return remember(routes, path, () => {
    const above = routeTo(path.prev, info);
    const nodes = nodesAt(path, above, info);
    return {
      names: [...above.names, nodes[0]?.name.value ?? ''],
      selections: nodes.flatMap(({ selectionSet }) => selectionSet ?? []),
    };
  });
}

/** The names of the fields from the root to this one, whatever their aliases. */
export function fieldPathOf(info: GraphQLResolveInfo): string[] {
  return [...routeTo(info.path.prev, info).names, info.fieldName];
}
