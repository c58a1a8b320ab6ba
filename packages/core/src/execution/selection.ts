import {
  getDirectiveValues,
  GraphQLIncludeDirective,
  GraphQLSkipDirective,
  isAbstractType,
  Kind,
  print,
  type FieldNode,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
  type NamedTypeNode,
  type SelectionNode,
  type SelectionSetNode,
} from 'graphql';
import { remember } from '../language';

/** The nodes that select one field under one response key with the same arguments. */
export interface Selected {
  readonly name: string;
  readonly responseKey: string;
  readonly nodes: readonly FieldNode[];
}

const fixedSelections = new WeakMap<SelectionSetNode, readonly Selected[]>();
const selectionKeys = new WeakMap<FieldNode, string>();

// Validation makes equal response keys mean equal arguments only within one selection set,
// and a connection's `nodes` and `edges.node` are planned together.
function keyOf(node: FieldNode): string {
  return remember(
    selectionKeys,
    node,
    () => `${node.alias?.value}:${node.name.value}(${node.arguments?.map(print).join()})`,
  );
}

/** Whether `@skip` and `@include` let a selection stand. */
export function isIncluded(
  node: SelectionNode,
  variableValues: GraphQLResolveInfo['variableValues'],
): boolean {
  if (!node.directives?.length) return true;
  return (
    getDirectiveValues(GraphQLSkipDirective, node, variableValues)?.if !== true &&
    getDirectiveValues(GraphQLIncludeDirective, node, variableValues)?.if !== false
  );
}

function applies(
  condition: NamedTypeNode | undefined,
  typeName: string,
  { schema }: GraphQLResolveInfo,
): boolean {
  if (!condition || condition.name.value === typeName) return true;
  const [wider, type] = [schema.getType(condition.name.value), schema.getType(typeName)];
  return isAbstractType(wider) && Boolean(type) && schema.isSubType(wider, type as GraphQLObjectType);
}

/** The fields beneath `nodes` that execution will resolve on a value of the named type. */
export function collectFields(
  typeName: string,
  nodes: readonly Pick<FieldNode, 'selectionSet'>[],
  info: GraphQLResolveInfo,
): readonly Selected[] {
  const only = nodes.length === 1 ? nodes[0]?.selectionSet : undefined;
  const known = only && fixedSelections.get(only);
  if (known) return known;
  const selected = new Map<string, Selected & { nodes: FieldNode[] }>();
  const visited = new Set<SelectionSetNode>();
  const visit = (set: SelectionSetNode | undefined): void => {
    if (!set || visited.has(set)) return;
    visited.add(set);
    for (const node of set.selections) {
      if (!isIncluded(node, info.variableValues)) continue;
      if (node.kind === Kind.FIELD) {
        const name = node.name.value;
        remember(selected, keyOf(node), () => ({
          name,
          responseKey: node.alias?.value ?? name,
          nodes: [],
        })).nodes.push(node);
        continue;
      }
      const fragment = node.kind === Kind.INLINE_FRAGMENT ? node : info.fragments[node.name.value];
      if (fragment && applies(fragment.typeCondition, typeName, info)) visit(fragment.selectionSet);
    }
  };
  for (const node of nodes) visit(node.selectionSet);
  const fields = [...selected.values()];
  // With no fragment or directive, neither the type nor a variable can change the answer.
  if (only?.selections.every(({ kind, directives }) => kind === Kind.FIELD && !directives?.length))
    fixedSelections.set(only, fields);
  return fields;
}
