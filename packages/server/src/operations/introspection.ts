import { getNamedType, GraphQLError, isIntrospectionType, type ValidationRule } from 'graphql';

/** A federation subgraph prints its whole schema in this field. */
const subgraphSchemaField = '_service';

/** Refuses the fields that describe the schema. Clients need `__typename`, so it stays. */
export const noIntrospectionRule: ValidationRule = (context) => ({
  Field(node) {
    const name = node.name.value;
    const type = getNamedType(context.getType());
    const isOfSubgraph =
      name === subgraphSchemaField && context.getParentType() === context.getSchema().getQueryType();
    if (!isOfSubgraph && !(type && isIntrospectionType(type))) return undefined;
    context.reportError(
      new GraphQLError(`Introspection is turned off, so "${name}" cannot be queried`, {
        nodes: node,
        extensions: { code: 'FORBIDDEN' },
      }),
    );
    return false;
  },
});

// graphql 16 cannot be told to leave suggestions out, and gives five at most.
const suggestions =
  / Did you mean (?:the enum value |to use an inline fragment on )?"[\w {.}]+"(?:,? (?:or )?"\w+"){0,4}\?/g;

/** A message about a document or its variables, without the names that graphql-js suggests. */
export function withoutSuggestions(message: string): string {
  // graphql 17 words the rest in another way where it has a suggestion, which would say that a name is near.
  return message.replace(suggestions, '').replace('". Found: ', '", found: ');
}
