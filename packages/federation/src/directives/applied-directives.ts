import {
  definitionChain,
  roleOf,
  type AnnotationEntry,
  type Build,
  type FieldModel,
  type InputModel,
  type InputValueModel,
  type ObjectModel,
} from '@wormwood/core';
import {
  DirectiveLocation,
  Kind,
  print,
  type ConstDirectiveNode,
  type DirectiveDefinitionNode,
} from 'graphql';
import { directivesIn, parseDirective } from './decorators';
import { FEDERATION_DIRECTIVES } from './definitions';
import { fieldSetOf, type FieldSet } from './field-sets';

export interface AppliedDirective {
  readonly name: string;
  readonly node: ConstDirectiveNode;
  /** Set for `@key`, `@requires` and `@provides`. */
  readonly fields?: FieldSet;
}

type Holder = ObjectModel | FieldModel | InputModel | InputValueModel;

const { OBJECT, INTERFACE, FIELD_DEFINITION, INPUT_OBJECT, INPUT_FIELD_DEFINITION, ARGUMENT_DEFINITION } =
  DirectiveLocation;
const SHAREABLE = parseDirective('@shareable');
/** These say who resolves a field, and an interface resolves none. It only hands them down. */
const OF_RESOLVED_FIELDS = ['shareable', 'external', 'requires', 'provides', 'override'];

/**
 * A type also has the annotations of an entity that it describes. If that gave it a key, a type that is meant for one
 * guarded field would gain a way in.
 */
function ownAnnotations({ target, interfaces, annotations }: ObjectModel): AnnotationEntry[] {
  const classes = [...interfaces.map((each) => each.target), target].flatMap((each) => each ?? []);
  const own = new Set(classes.flatMap(definitionChain).flatMap((definition) => definition.annotations));
  return annotations.filter((entry) => own.has(entry));
}

export function directivesOfType(model: ObjectModel): ConstDirectiveNode[] {
  return directivesIn(ownAnnotations(model));
}

/** What is written on a resolver class holds for each of its fields. */
export function directivesOfField({ declaredBy, annotations }: FieldModel): ConstDirectiveNode[] {
  const isResolver = declaredBy && roleOf(declaredBy, 'resolver') && !roleOf(declaredBy, 'object');
  const ofClass = isResolver ? definitionChain(declaredBy).flatMap((each) => each.annotations) : [];
  return directivesIn([...ofClass, ...annotations]);
}

function faultIn(
  node: ConstDirectiveNode,
  { arguments: known = [] }: DirectiveDefinitionNode,
): string | undefined {
  const given = (node.arguments ?? []).map(({ name }) => name.value);
  const unknown = given.find((each) => !known.some(({ name }) => name.value === each));
  const missing = known.find(
    ({ name, type, defaultValue }) =>
      type.kind === Kind.NON_NULL_TYPE && !defaultValue && !given.includes(name.value),
  );
  return unknown ? `has no argument ${unknown}` : missing && `needs the argument ${missing.name.value}`;
}

/** The directives on each part of a finished build, checked against their definitions. */
export class AppliedDirectives {
  readonly #byHolder = new Map<Holder, AppliedDirective[]>();
  readonly #definitions = new Map<string, DirectiveDefinitionNode>();
  /** The types that have a class or are a plugin's models, the roots among them. */
  readonly types: (ObjectModel | InputModel)[] = [];

  constructor(
    private readonly build: Build,
    own: readonly DirectiveDefinitionNode[],
  ) {
    for (const [name, { definition }] of FEDERATION_DIRECTIVES) this.#definitions.set(name, definition);
    for (const definition of own) this.#definitions.set(definition.name.value, definition);
    for (const model of build.runtime.models.values()) this.#addType(model);
    for (const root of Object.values(build.roots)) if (root.fields.size > 0) this.#addFields(root);
  }

  on(holder: Holder, name?: string): AppliedDirective[] {
    return (this.#byHolder.get(holder) ?? []).filter((each) => name === undefined || each.name === name);
  }

  isExternal(owner: ObjectModel, field: FieldModel): boolean {
    return this.on(owner, 'external').length + this.on(field, 'external').length > 0;
  }

  #addType(model: ObjectModel): void {
    const at = model.target?.name ?? model.name;
    const isInterface = model.kind === 'interface';
    // `PageInfo`, for one, is in every subgraph.
    const isGenerated = !isInterface && model.generated !== undefined;
    // A key on an interface promises to find any of its types, which takes one table.
    const written = directivesOfType(model).filter(
      ({ name }) => name.value !== 'key' || !isInterface || model.source,
    );
    const nodes = isGenerated ? [SHAREABLE, ...written] : written;
    const applied = this.#checked(nodes, isInterface ? INTERFACE : OBJECT, at);
    this.#byHolder.set(model, this.#withFields(applied, at, { key: model }));
    this.#refuseDirectivesOfEntity(model);
    this.#addFields(model);
  }

  #refuseDirectivesOfEntity({ source, target }: ObjectModel): void {
    const entity = source?.target;
    if (!entity || !target || (roleOf(entity, 'object') ?? roleOf(entity, 'interface'))) return;
    const inherited = definitionChain(target);
    const others = definitionChain(entity).filter((definition) => !inherited.includes(definition));
    const holders = others.flatMap((definition) => [definition, ...definition.members.values()]);
    for (const { name } of directivesIn(holders.flatMap(({ annotations }) => annotations))) {
      const cause = `It has @${name.value}, but is no type of the schema.`;
      this.build.report({ at: entity.name, cause, remedy: `Move the decorator to ${target.name}.` });
    }
  }

  #addFields(model: ObjectModel): void {
    this.types.push(model);
    for (const field of model.fields.values()) {
      const nodes = directivesOfField(field).filter(
        ({ name }) => model.kind === 'object' || !OF_RESOLVED_FIELDS.includes(name.value),
      );
      const applied = this.#checked(nodes, FIELD_DEFINITION, field.origin);
      const types = { requires: model, provides: field.type.named };
      this.#byHolder.set(field, this.#withFields(applied, field.origin, types));
      for (const arg of field.args)
        this.#addInputValue(arg, ARGUMENT_DEFINITION, `${field.origin}(${arg.name})`);
    }
  }

  #addInputValue(value: InputValueModel, location: DirectiveLocation, at: string): void {
    this.#byHolder.set(value, this.#checked(directivesIn(value.annotations ?? []), location, at));
    const { named } = value.type;
    if (named.kind !== 'input' || this.#byHolder.has(named)) return;
    const name = named.target?.name ?? named.name;
    this.types.push(named);
    this.#byHolder.set(named, this.#checked(directivesIn(named.annotations), INPUT_OBJECT, name));
    for (const field of named.fields.values())
      this.#addInputValue(field, INPUT_FIELD_DEFINITION, `${name}.${field.property}`);
  }

  #checked(
    nodes: readonly ConstDirectiveNode[],
    location: DirectiveLocation,
    at: string,
  ): AppliedDirective[] {
    const applied = new Map<string, AppliedDirective>();
    for (const node of nodes) {
      const name = node.name.value;
      const definition = this.#definitions.get(name);
      if (!definition) {
        const remedy = `Define it in federation({ directives: 'directive @${name} on ${location}' }).`;
        this.build.report({ at, cause: `There is no directive @${name}.`, remedy });
        continue;
      }
      const locations = definition.locations.map(({ value }) => value);
      const fault = locations.includes(location) ? faultIn(node, definition) : `cannot go on ${location}`;
      // An interface hands decorators down to object types, and an input may share its class with one.
      const isForObjectType =
        ![OBJECT, FIELD_DEFINITION, ...locations].includes(location) &&
        locations.includes(location === INTERFACE || location === INPUT_OBJECT ? OBJECT : FIELD_DEFINITION);
      if (!fault) applied.set(definition.repeatable ? print(node) : name, { name, node });
      else if (!isForObjectType)
        this.build.report({
          at,
          cause: `@${name} ${fault}.`,
          remedy: `It is defined as: ${print(definition)}`,
        });
    }
    return [...applied.values()];
  }

  /** `types` says, for each directive that lists fields, whose fields they are. */
  #withFields(
    applied: readonly AppliedDirective[],
    at: string,
    types: Record<string, FieldModel['type']['named']>,
  ): AppliedDirective[] {
    return applied.flatMap((directive) => {
      const type = Object.hasOwn(types, directive.name) && types[directive.name];
      if (!type) return directive;
      const fields = fieldSetOf(this.build, directive.node, type, at);
      return fields ? { ...directive, fields } : [];
    });
  }
}
