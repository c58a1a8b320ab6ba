import { hiddenElements, membersOf, type Element } from '@wormwood/core';
import {
  DirectiveLocation,
  isEnumType,
  isInterfaceType,
  isObjectType,
  Kind,
  OperationTypeNode,
  parse,
  print,
  printSchema,
  visit,
  type ASTNode,
  type ConstDirectiveNode,
  type DefinitionNode,
  type DocumentNode,
  type GraphQLNamedType,
  type GraphQLSchema,
} from 'graphql';
import type { AppliedDirective, AppliedDirectives } from './directives/applied-directives';
import { INACCESSIBLE, parseDirective } from './directives/decorators';
import { federationLink } from './directives/definitions';
import { allListed, type ListedField } from './directives/field-sets';
import { foreignDirectives } from './directives/foreign-directives';
import type { GeneratedNames } from './generated-names';
import { mergeCheck } from './merge-check';

const PROTOCOL_TYPES = ['_Service', '_Entity', '_Any'];
const PROTOCOL_FIELDS = ['_service', '_entities'];
const INACCESSIBLE_NODE = parseDirective('@inaccessible');
// Composition does not know it as one of GraphQL's own.
const ONE_OF = parse('directive @oneOf on INPUT_OBJECT').definitions;

/** By a name such as `User`, `User.posts` or `User.posts.limit`. */
type Placed = Map<string, ConstDirectiveNode[]>;

function add(placed: Placed, place: string, node: ConstDirectiveNode): void {
  const known = placed.get(place) ?? [];
  if (!known.some((each) => print(each) === print(node))) placed.set(place, [...known, node]);
}

function has(placed: Placed, place: string, directive: string): boolean {
  return Boolean(placed.get(place)?.some(({ name }) => name.value === directive));
}

function placeApplied(schema: GraphQLSchema, directives: AppliedDirectives): Placed {
  const exists = ({ owner, field }: ListedField): boolean => {
    const type = schema.getType(owner.name);
    return (isObjectType(type) || isInterfaceType(type)) && field.name in type.getFields();
  };
  // A directive may not name a field that `@Visible` has taken out.
  const shown = (applied: readonly AppliedDirective[]): ConstDirectiveNode[] =>
    applied
      .filter(({ name, fields = [] }) => name !== 'inaccessible' && allListed(fields).every(exists))
      .map(({ node }) => node);
  const placed: Placed = new Map();
  for (const type of directives.types) {
    placed.set(type.name, shown(directives.on(type)));
    for (const field of type.fields.values()) {
      placed.set(`${type.name}.${field.name}`, shown(directives.on(field)));
      for (const arg of 'args' in field ? field.args : [])
        placed.set(`${type.name}.${field.name}.${arg.name}`, shown(directives.on(arg)));
    }
  }
  for (const [place, node] of foreignDirectives(schema)) add(placed, place, node);
  return placed;
}

/** What has `@Inaccessible`, what is generated from that, and what refers to either. */
function inaccessibleIn(schema: GraphQLSchema, placed: Placed): Set<Element> {
  const roots: unknown[] = Object.values(OperationTypeNode).map((operation) => schema.getRootType(operation));
  const hasFieldsElsewhere = (type: GraphQLNamedType): boolean =>
    roots.includes(type) || has(placed, type.name, 'key');
  return hiddenElements(schema, new Set([INACCESSIBLE]), hasFieldsElsewhere);
}

function placeInaccessible(schema: GraphQLSchema, placed: Placed, hidden: ReadonlySet<Element>): void {
  const mark = (place: string): void => add(placed, place, INACCESSIBLE_NODE);
  for (const type of Object.values(schema.getTypeMap())) {
    if (hidden.has(type)) mark(type.name);
    const members = isEnumType(type) ? type.getValues() : membersOf(type);
    for (const member of hidden.has(type) ? [] : members) {
      if (hidden.has(member)) mark(`${type.name}.${member.name}`);
      for (const arg of 'args' in member && !hidden.has(member) ? member.args : [])
        if (hidden.has(arg)) mark(`${type.name}.${member.name}.${arg.name}`);
    }
  }
}

/** The generated types of each type that another subgraph may have too. */
function mergeableTypes(schema: GraphQLSchema, placed: Placed, names: GeneratedNames): GraphQLNamedType[] {
  const mayBeElsewhere = (type: GraphQLNamedType): boolean =>
    isInterfaceType(type) ||
    has(placed, type.name, 'key') ||
    has(placed, type.name, 'shareable') ||
    membersOf(type).some(({ name }) => has(placed, `${type.name}.${name}`, 'shareable'));
  const shared = Object.values(schema.getTypeMap()).filter(mayBeElsewhere);
  return names.madeFrom(shared.map(({ name }) => name)).flatMap((name) => schema.getType(name) ?? []);
}

function withDirectives(document: DocumentNode, placed: Placed): DocumentNode {
  const names: string[] = [];
  const isPlace = (node: ASTNode): node is ASTNode & { name: { value: string }; directives?: [] } =>
    node.kind.endsWith('Definition') && 'name' in node;
  return visit(document, {
    enter: (node) => void (isPlace(node) && names.push(node.name.value)),
    leave(node) {
      if (!isPlace(node)) return undefined;
      const added = placed.get(names.join('.')) ?? [];
      names.pop();
      return added.length > 0 ? { ...node, directives: [...(node.directives ?? []), ...added] } : undefined;
    },
  });
}

/** A definition without what a gateway adds itself, or could not honour. */
function published(definition: DefinitionNode, schema: GraphQLSchema): DefinitionNode | [] {
  const query = schema.getQueryType();
  const hasQueries = Object.keys(query?.getFields() ?? {}).some((name) => !PROTOCOL_FIELDS.includes(name));
  if (definition.kind === Kind.SCHEMA_DEFINITION) {
    const operationTypes = definition.operationTypes.filter(
      ({ operation }) => hasQueries || operation !== OperationTypeNode.QUERY,
    );
    return operationTypes.length > 0 ? { ...definition, operationTypes } : [];
  }
  // A gateway splits a mutation between subgraphs, so none of them can promise anything about the whole.
  if (definition.kind === Kind.DIRECTIVE_DEFINITION)
    return definition.locations.some(({ value }) => value === DirectiveLocation.MUTATION) ? [] : definition;
  if (definition.kind === Kind.OBJECT_TYPE_DEFINITION && definition.name.value === query?.name) {
    const fields = definition.fields?.filter(({ name }) => !PROTOCOL_FIELDS.includes(name.value));
    return hasQueries ? { ...definition, fields } : [];
  }
  return 'name' in definition && PROTOCOL_TYPES.includes(definition.name?.value ?? '') ? [] : definition;
}

/** A schema, whole or as one caller sees it, in the form that composition reads. `own` defines the application's directives. */
export function printSubgraph(
  schema: GraphQLSchema,
  directives: AppliedDirectives,
  own: DocumentNode,
  names: GeneratedNames,
): string {
  const placed = placeApplied(schema, directives);
  const inaccessible = inaccessibleIn(schema, placed);
  placeInaccessible(schema, placed, inaccessible);
  const plain = parse(printSchema(schema), { noLocation: true });
  const usesOneOf = Object.values(schema.getTypeMap()).some((type) => 'isOneOf' in type && type.isOneOf);
  const definitions = [
    ...own.definitions,
    ...(usesOneOf ? ONE_OF : []),
    ...withDirectives(plain, placed).definitions.flatMap((definition) => published(definition, schema)),
    ...mergeCheck(mergeableTypes(schema, placed, names), inaccessible),
  ];
  const link = federationLink({ kind: Kind.DOCUMENT, definitions });
  return `${print({ kind: Kind.DOCUMENT, definitions: [link, ...definitions] })}\n`;
}
