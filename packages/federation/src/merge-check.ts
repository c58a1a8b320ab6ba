import { membersOf, type Element } from '@wormwood/core';
import { getNamedType, parse, type DefinitionNode, type GraphQLNamedType } from 'graphql';
import { fingerprintOf } from './generated-names';

// Of two inputs with one name, composition silently keeps only the fields that both have, and a subgraph cannot see
// the others. But composition does refuse two defaults for one argument. So each generated type that another subgraph
// may have too gets an argument here, whose default stands for its fields. The error then names this type.
const NAME = 'GiveOneSubgraphATypePrefix';
const PURPOSE =
  'Stops the composition where two subgraphs generate different types of one name. Give one of them federation({ typePrefix }).';

function shapeOf(type: GraphQLNamedType, hidden: ReadonlySet<Element>): string[] {
  return membersOf(type)
    .flatMap((member) => {
      const args = 'args' in member ? member.args : [];
      return hidden.has(member) ? [] : [member, ...args.filter((arg) => !hidden.has(arg))];
    })
    .map((element) => `${element.name}: ${getNamedType(element.type).name}`);
}

/** A type that no client sees, and that keeps subgraphs from merging their `types` unless those are the same. */
export function mergeCheck(
  types: readonly GraphQLNamedType[],
  hidden: ReadonlySet<Element>,
): readonly DefinitionNode[] {
  const fields = types.flatMap((type) => {
    const shape = hidden.has(type) ? [] : shapeOf(type, hidden);
    return shape.length > 0 ? `${type.name}(fields: String = "${fingerprintOf(shape)}"): Boolean` : [];
  });
  if (fields.length === 0) return [];
  const sdl = `"""${PURPOSE}""" type ${NAME} @shareable @inaccessible { ${fields.join(' ')} }`;
  return parse(sdl, { noLocation: true }).definitions;
}
