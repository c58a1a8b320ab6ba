import {
  Kind,
  parse,
  visit,
  type DefinitionNode,
  type DirectiveDefinitionNode,
  type DocumentNode,
} from 'graphql';

const TYPES = 'OBJECT | INTERFACE | UNION | ENUM | SCALAR';
const ANYWHERE = `${TYPES} | FIELD_DEFINITION | INPUT_OBJECT | INPUT_FIELD_DEFINITION | ARGUMENT_DEFINITION`;

// A subgraph asks for the oldest version that serves it, so that older routers accept it. Subscriptions need 2.4.
const OLDEST_MINOR = 4;
const MINOR_WITH_OVERRIDE_LABELS = 7;

/** Federation's directives, by the minor version from which a subgraph may use them. */
const BY_MINOR: Record<number, string> = {
  [OLDEST_MINOR]: `
    directive @key(fields: String!, resolvable: Boolean) repeatable on OBJECT | INTERFACE
    directive @shareable on OBJECT | FIELD_DEFINITION
    directive @external on OBJECT | FIELD_DEFINITION
    directive @requires(fields: String!) on FIELD_DEFINITION
    directive @provides(fields: String!) on FIELD_DEFINITION
    directive @override(from: String!, label: String) on FIELD_DEFINITION
    directive @inaccessible on ${ANYWHERE}
    directive @tag(name: String!) repeatable on ${ANYWHERE} | SCHEMA
    directive @interfaceObject on OBJECT
    directive @composeDirective(name: String!) repeatable on SCHEMA`,
  5: `
    directive @authenticated on ${TYPES} | FIELD_DEFINITION
    directive @requiresScopes(scopes: [[String!]!]!) on ${TYPES} | FIELD_DEFINITION`,
  6: `directive @policy(policies: [[String!]!]!) on ${TYPES} | FIELD_DEFINITION`,
  9: `
    directive @cost(weight: Int!) on OBJECT | FIELD_DEFINITION | INPUT_FIELD_DEFINITION | ARGUMENT_DEFINITION
    directive @listSize(
      assumedSize: Int, slicingArguments: [String!], sizedFields: [String!], requireOneSlicingArgument: Boolean
    ) on FIELD_DEFINITION`,
};

export function directivesDefinedIn({ definitions }: DocumentNode): DirectiveDefinitionNode[] {
  return definitions.filter((definition) => definition.kind === Kind.DIRECTIVE_DEFINITION);
}

export const FEDERATION_DIRECTIVES = new Map(
  Object.entries(BY_MINOR).flatMap(([minor, sdl]) =>
    directivesDefinedIn(parse(sdl)).map(
      (definition) => [definition.name.value, { definition, minor: Number(minor) }] as const,
    ),
  ),
);

/** The `@link` that makes a document a subgraph, and imports what it uses. */
export function federationLink(document: DocumentNode): DefinitionNode {
  const imports = new Set<string>();
  let minor = OLDEST_MINOR;
  visit(document, {
    Directive({ name: { value: name }, arguments: args = [] }) {
      const known = FEDERATION_DIRECTIVES.get(name);
      if (!known) return;
      imports.add(`@${name}`);
      const isLabelled = name === 'override' && args.some((arg) => arg.name.value === 'label');
      minor = Math.max(minor, isLabelled ? MINOR_WITH_OVERRIDE_LABELS : known.minor);
    },
  });
  const url = `https://specs.apollo.dev/federation/v2.${minor}`;
  const link = `extend schema @link(url: "${url}", import: ${JSON.stringify([...imports].sort())})`;
  return parse(link).definitions[0] as DefinitionNode;
}
