import { isIncluded, remember } from '@wormwood/core';
import {
  type DocumentNode,
  type FieldNode,
  type GraphQLObjectType,
  isAbstractType,
  Kind,
  type NamedTypeNode,
  SchemaMetaFieldDef,
  type SelectionSetNode,
  TypeMetaFieldDef,
  TypeNameMetaFieldDef,
  visit,
} from 'graphql';
import type { FieldSite, Scope } from './run';

const metaFields = new Map(
  [SchemaMetaFieldDef, TypeMetaFieldDef, TypeNameMetaFieldDef].map((field) => [field.name, field]),
);

/** The fields that valid selection sets ask of a type, in the order of the response. */
export function collectFields(
  scope: Scope,
  parentType: GraphQLObjectType,
  sets: readonly SelectionSetNode[],
): FieldSite[] {
  const groups = new Map<string, FieldNode[]>();
  const spread = new Set<string>();

  function applies(condition: NamedTypeNode | undefined): boolean {
    const type = condition ? scope.schema.getType(condition.name.value) : parentType;
    return type === parentType || (isAbstractType(type) && scope.schema.isSubType(type, parentType));
  }

  function collect(set: SelectionSetNode): void {
    for (const node of set.selections) {
      if (!isIncluded(node, scope.conditions)) continue;
      if (node.kind === Kind.FIELD) {
        remember(groups, (node.alias ?? node.name).value, () => []).push(node);
      } else if (node.kind === Kind.INLINE_FRAGMENT) {
        if (applies(node.typeCondition)) collect(node.selectionSet);
      } else if (!spread.has(node.name.value)) {
        spread.add(node.name.value);
        const fragment = scope.fragments[node.name.value]!;
        if (applies(fragment.typeCondition)) collect(fragment.selectionSet);
      }
    }
  }

  sets.forEach(collect);
  return [...groups].flatMap(([key, nodes]) => {
    const name = nodes[0]!.name.value;
    const definition = metaFields.get(name) ?? parentType.getFields()[name];
    return definition ? { key, parentType, definition, nodes } : [];
  });
}

/** The names of the variables that `@skip` and `@include` use. */
export function conditionVariables(document: DocumentNode): string[] {
  const names = new Set<string>();
  visit(document, {
    Argument: () => false,
    Directive({ name, arguments: args }) {
      const condition = name.value === 'skip' || name.value === 'include' ? args?.[0]?.value : undefined;
      if (condition?.kind === Kind.VARIABLE) names.add(condition.name.value);
    },
  });
  return [...names];
}
