import {
  AUTHORIZE,
  definitionChain,
  editClass,
  remember,
  roleOf,
  unwrapClass,
  USE,
  VISIBLE,
  type AnnotationEntry,
  type AuthorizeDefinition,
  type Class,
  type ClassDefinition,
  type FieldDefinition,
  type MemberDefinition,
} from '@wormwood/core';
import { IMPORT_CYCLE } from '../builder/class-reference';
import { contributorsOf, interfacesOf, membersOf } from '../builder/members';
import type { Mapping } from './mapping';
import { copyOtherMetadata } from './other-metadata';
import { mappedRule } from './rules';
import { mappedValidator } from './validators';

type Fields = Record<string, unknown>;

// Other decorators of a class, such as @Crud, make it a thing of its own in the schema.
const GUARDS: readonly unknown[] = [AUTHORIZE, VISIBLE, USE];

/** What the entity that a class describes says of it. */
function entityDefinitions(source: Class): ClassDefinition[] | undefined {
  const model = roleOf(source, 'object')?.options.model;
  const entity: unknown = typeof model === 'function' ? unwrapClass(model as Class) : (model ?? {});
  return typeof entity === 'function' ? definitionChain(entity as Class) : entity ? [] : undefined;
}

function optional(field: FieldDefinition): FieldDefinition {
  const { nullable } = field.options;
  const hasNullableItems = nullable === 'items' || nullable === 'itemsAndList';
  return {
    ...field,
    options: {
      ...field.options,
      nullable: hasNullableItems ? 'itemsAndList' : true,
      defaultValue: undefined,
    },
    refusesNull: field.refusesNull ?? (nullable !== true && nullable !== 'itemsAndList'),
  };
}

function isRequired({ fields }: MemberDefinition): boolean {
  return fields.some(({ options: { nullable } }) => nullable !== true && nullable !== 'itemsAndList');
}

function copyMembers(source: Class, entity: ClassDefinition[], to: ClassDefinition, mapping: Mapping): void {
  for (const member of membersOf(contributorsOf(source))) {
    const { property, isStatic } = member;
    if (!mapping.keeps(property)) continue;
    const ofEntity = entity.flatMap(({ members }) => members.get(property)?.annotations ?? []);
    const annotations = [...ofEntity.filter(({ key }) => GUARDS.includes(key)), ...member.annotations];
    const fields = member.fields
      .map((field) => ({ ...field, mappedFrom: field.mappedFrom ?? source }))
      .map((field) => (mapping.isPartial ? optional(field) : field));
    const earlier = to.members.get(property);
    // As in TypeScript's `A & B`, a property is required if either class requires it.
    const keepsEarlier = earlier && (fields.length === 0 || (isRequired(earlier) && !isRequired(member)));
    to.members.set(property, {
      ...(keepsEarlier ? earlier : { property, isStatic, fields, parameters: [...member.parameters] }),
      annotations: [...(earlier?.annotations ?? []), ...annotations.filter(({ key }) => !key.isNotMapped)],
    });
    if (isStatic) Object.assign(to.target, { [property]: (source as unknown as Fields)[property] });
  }
}

function copyMethods(holder: object | null, to: Class, mapping: Mapping): void {
  if (!holder || Object.getPrototypeOf(holder) === null) return;
  copyMethods(Object.getPrototypeOf(holder) as object | null, to, mapping);
  for (const [property, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(holder))) {
    if (property !== 'constructor' && mapping.keeps(property))
      Object.defineProperty(to.prototype, property, { ...descriptor, configurable: true });
  }
}

function copyGuards(source: Class, entity: ClassDefinition[], to: ClassDefinition): void {
  const holders = new Set([...entity, ...contributorsOf(source)]);
  const mapped = (entry: AnnotationEntry): AnnotationEntry =>
    entry.key === AUTHORIZE
      ? { key: AUTHORIZE, value: mappedRule(entry.value as AuthorizeDefinition, source, to) }
      : entry;
  const guards = [...holders].flatMap(({ annotations }) =>
    annotations.filter(({ key }) => GUARDS.includes(key)),
  );
  to.annotations.push(...guards.map(mapped));
}

/**
 * Makes a class that has what the decorators of its sources say of the properties that it keeps.
 * It cannot extend them, since it would then have all their properties.
 */
export function deriveClass<T>(helper: string, sources: readonly Class[], mapping: Mapping): new () => T {
  const entities = new Map<Class, ClassDefinition[]>();
  for (const source of sources) {
    // A class that is still undefined would take its rules with it.
    const entity = source && !interfacesOf(source).includes(undefined) && entityDefinitions(source);
    if (!entity) throw new TypeError(`${helper} needs a class that is undefined. ${IMPORT_CYCLE}`);
    remember(entities, source, () => entity);
  }

  class Derived {
    constructor() {
      // An initializer would pass for a value that the client gave.
      for (const source of mapping.isPartial ? [] : sources) {
        for (const [property, value] of Object.entries(new (source as new () => object)()))
          if (value !== undefined && mapping.keeps(property)) (this as Fields)[property] = value;
      }
    }
  }
  const names = sources.map(({ name }) => name).join(', ');
  Object.defineProperty(Derived, 'name', { value: `${helper}(${names})` });

  const definition = editClass(Derived);
  for (const [source, entity] of entities) {
    copyMembers(source, entity, definition, mapping);
    copyMethods(source.prototype as object, Derived, mapping);
    copyOtherMetadata(source, Derived, definition.members.keys(), mapping);
  }
  for (const [source, entity] of entities) copyGuards(source, entity, definition);

  const missing = mapping.picked?.find(
    (each) => !definition.members.has(each) && !(each in Derived.prototype),
  );
  if (missing !== undefined)
    throw new TypeError(
      `${Derived.name} picks "${missing}", which is no field. Put Wormwood's @Field on it.`,
    );

  const inputs = sources.filter((source) =>
    definitionChain(source).some(({ target }) => roleOf(target, 'input')),
  );
  if (inputs.length > 0) {
    const name = Derived.name.replace(/Type\(|\W/g, '');
    definition.roles.push({ kind: 'input', options: { name, validate: mappedValidator(inputs, mapping) } });
  }
  return Derived as new () => T;
}
