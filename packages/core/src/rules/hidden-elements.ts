import {
  getNamedType,
  isEnumType,
  isInputObjectType,
  isRequiredArgument,
  isUnionType,
  type GraphQLArgument,
  type GraphQLEnumValue,
  type GraphQLField,
  type GraphQLInputField,
  type GraphQLNamedType,
  type GraphQLSchema,
} from 'graphql';
import type { VisibilityRule } from '../decorators/authorize';

type Member = GraphQLField<unknown, unknown> | GraphQLInputField;
export type Element = GraphQLNamedType | Member | GraphQLArgument | GraphQLEnumValue;

export function membersOf(type: GraphQLNamedType): Member[] {
  return 'getFields' in type ? (Object.values(type.getFields()) as Member[]) : [];
}

function argumentsOf(member: Member): readonly GraphQLArgument[] {
  return 'args' in member ? member.args : [];
}

function valuesOf(type: GraphQLNamedType): readonly GraphQLEnumValue[] {
  return isEnumType(type) ? type.getValues() : [];
}

/** A type, its values or fields, and their arguments. */
export function elementsOf(type: GraphQLNamedType): Element[] {
  return [type, ...valuesOf(type), ...membersOf(type).flatMap((member) => [member, ...argumentsOf(member)])];
}

export function rulesOn(element: Element): readonly VisibilityRule[] {
  return (element.extensions.wormwoodVisible as VisibilityRule[] | undefined) ?? [];
}

/** What the failed rules hide, and all that would be broken or empty without it. */
export function hiddenElements(
  schema: GraphQLSchema,
  failed: ReadonlySet<VisibilityRule>,
  mayBeEmpty = (type: GraphQLNamedType): boolean => type === schema.getQueryType(),
): Set<Element> {
  const types = Object.values(schema.getTypeMap());
  const hidden = new Set(
    types.flatMap(elementsOf).filter((element) => rulesOn(element).some((rule) => failed.has(rule))),
  );
  const isHidden = (element: Element): boolean => hidden.has(element);
  const isMissed = (element: Element): boolean =>
    isHidden(element) && isRequiredArgument(element as GraphQLArgument);

  for (let size = -1; size < hidden.size;) {
    size = hidden.size;
    for (const type of types) {
      const members = membersOf(type);
      for (const member of members) {
        const args = argumentsOf(member);
        for (const element of [member, ...args])
          if (isHidden(getNamedType(element.type))) hidden.add(element);
        if (args.some(isMissed)) hidden.add(member);
        if (!isHidden(member) || isHidden(type) || !('getInterfaces' in type)) continue;
        // An interface may not promise a field that one of its types lacks.
        for (const promised of type.getInterfaces().map((entry) => entry.getFields()[member.name])) {
          if (promised) hidden.add(promised);
        }
      }
      const parts = isUnionType(type) ? type.getTypes() : [...members, ...valuesOf(type)];
      const isEmptied = parts.length > 0 && parts.every(isHidden) && !mayBeEmpty(type);
      if (isEmptied || (isInputObjectType(type) && members.some(isMissed))) hidden.add(type);
    }
  }
  return hidden;
}
