import { isObjectModel, type Build, type FieldModel, type NamedType, type ObjectModel } from '@wormwood/core';
import {
  Kind,
  parse,
  valueFromASTUntyped,
  type ConstDirectiveNode,
  type OperationDefinitionNode,
  type SelectionSetNode,
} from 'graphql';

/** One field in the `fields` of a `@key`, `@requires` or `@provides`. */
export interface ListedField {
  readonly owner: ObjectModel;
  readonly field: FieldModel;
  /** Set where the field holds objects. */
  readonly inner?: FieldSet;
}

export type FieldSet = readonly ListedField[];

export function argumentOf({ arguments: args = [] }: ConstDirectiveNode, name: string): unknown {
  const given = args.find((arg) => arg.name.value === name);
  return given && valueFromASTUntyped(given.value);
}

/** The fields of a set, at every depth. */
export function allListed(fields: FieldSet): ListedField[] {
  return fields.flatMap((listed) => [listed, ...allListed(listed.inner ?? [])]);
}

function listedIn(build: Build, type: NamedType, { selections }: SelectionSetNode): ListedField[] {
  return selections.flatMap((node): ListedField | ListedField[] => {
    if (node.kind === Kind.FRAGMENT_SPREAD) throw new Error('It cannot spread a named fragment.');
    if (node.kind === Kind.INLINE_FRAGMENT) {
      const name = node.typeCondition?.name.value;
      const narrowed = name ? build.runtime.models.get(name) : type;
      if (!narrowed) throw new Error(`There is no type ${name}.`);
      return listedIn(build, narrowed, node.selectionSet);
    }
    const name = node.name.value;
    if (name === '__typename') return [];
    const field = isObjectModel(type) && type.fields.get(name);
    if (!field) throw new Error(`${type.name} has no field ${name}.`);
    if (node.alias) throw new Error(`It cannot give ${name} an alias.`);
    const { named } = field.type;
    if ('graphql' in named === Boolean(node.selectionSet))
      throw new Error(node.selectionSet ? `${name} has no fields.` : `It lists no fields of ${name}.`);
    return { owner: type, field, inner: node.selectionSet && listedIn(build, named, node.selectionSet) };
  });
}

/** The `fields` of a directive, as fields of `type`. Undefined once a problem has been reported. */
export function fieldSetOf(
  build: Build,
  directive: ConstDirectiveNode,
  type: NamedType,
  at: string,
): FieldSet | undefined {
  const text = String(argumentOf(directive, 'fields'));
  try {
    const [operation, ...rest] = parse(`{${text}\n}`).definitions;
    const fields = listedIn(build, type, (operation as OperationDefinitionNode).selectionSet);
    if (fields.length === 0 || rest.length > 0) throw new Error('It is not a list of fields.');
    return fields;
  } catch (error) {
    return void build.report({
      at,
      cause: `@${directive.name.value}("${text}") is not valid. ${(error as Error).message}`,
      remedy: "List fields by their names in the schema, as in 'sku vendor { id }'.",
    });
  }
}
