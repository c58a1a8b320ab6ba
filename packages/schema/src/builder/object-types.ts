import {
  AUTHORIZE,
  definitionChain,
  objectModel,
  remember,
  roleOf,
  USE,
  VISIBLE,
  type Build,
  type Class,
  type FieldDefinition,
  type FieldModel,
  type ObjectModel,
  type ObjectTypeOptions,
} from '@wormwood/core';
import type { BuildState } from './build-state';
import { classIn, tryClass } from './class-reference';
import { defineField, type Storage } from './fields';
import { contributorsOf, interfacesOf, isComputed, membersOf, type Member } from './members';

interface Extension {
  readonly resolver: Class;
  readonly member: Member;
  readonly definition: FieldDefinition;
}

/** An entity that is no type has no fields of its own, so its guards belong to those of each class that describes it. */
function takeGuardsOfEntity({ target, options }: ObjectModel, field: FieldModel): void {
  const entity = options.model && tryClass(options.model);
  if (!target || !entity || (roleOf(entity, 'object') ?? roleOf(entity, 'interface'))) return;
  const own = contributorsOf(target);
  const definitions = definitionChain(entity).filter((definition) => !own.includes(definition));
  const members = definitions.flatMap((definition) => definition.members.get(field.property) ?? []);
  const middleware = [...definitions, ...members].flatMap((holder) => USE.all(holder).flat());
  field.middleware.unshift(...middleware.filter((entry) => !field.middleware.includes(entry)));
  field.visible.push(...members.flatMap((member) => VISIBLE.all(member)));
}

/** Makes the model of each object and interface class. Fields come in a second step, since types refer to each other. */
export class ObjectTypes {
  readonly #models = new Map<Class, ObjectModel>();
  readonly #describedBy = new Map<Class, ObjectModel>();
  readonly #extensions = new Map<Class, Extension[]>();
  readonly #embeddings = new Map<ObjectModel, Storage>();
  readonly #pending: ObjectModel[] = [];

  constructor(private readonly build: Build & BuildState) {}

  modelOf(target: Class, at: string): ObjectModel | undefined {
    const known = this.#models.get(target);
    if (known) return known;
    const role = roleOf(target, 'object') ?? roleOf(target, 'interface');
    if (!role) {
      const cause = `${target.name} is not an object type.`;
      const remedy = `Decorate it with @ObjectType(), or list the class that describes it in \`types\`.`;
      if (!this.#describedBy.has(target)) this.build.reportShared(target, { at, cause, remedy });
      return this.#describedBy.get(target);
    }

    const options: ObjectTypeOptions = role.options;
    const entity =
      ('model' in options && classIn(this.build, options.model, '`model`', target.name)) || target;
    // Rules written on the entity hold for every class that describes it.
    const contributors = new Set([...definitionChain(entity), ...contributorsOf(target)]);
    const annotations = [...contributors].flatMap((definition) => definition.annotations);
    const model = objectModel({
      kind: role.kind,
      name: options.name ?? target.name,
      description: options.description,
      target,
      options,
      annotations,
      visible: VISIBLE.all({ annotations }),
      resolveType: role.kind === 'interface' ? role.options.resolveType : undefined,
      source: this.build.sourceOf(entity),
    });
    this.#models.set(target, model);
    if (!this.#describedBy.has(entity)) this.#describedBy.set(entity, model);
    this.#pending.push(model);
    this.build.addType(model, `class ${target.name}`);
    this.build.requirePluginsOf(annotations, target.name);
    this.#addInterfaces(model, target);
    for (const subtype of model.source?.subtypes ?? []) {
      if (roleOf(subtype, 'object')) this.modelOf(subtype, target.name);
    }
    return model;
  }

  addResolver(resolver: Class, of: Class | undefined): void {
    const chain = definitionChain(resolver);
    this.#refuseRules(resolver);
    if (of) this.modelOf(of, resolver.name);
    for (const member of membersOf(chain)) {
      if (member.fields.length === 0) this.#checkBareMember(member, `${resolver.name}.${member.property}`);
      for (const definition of member.fields) {
        // A plugin's field, such as @List, is a query unless it asks for its parent.
        const isPluginField = definition.annotations?.some(({ key }) => key.plugin);
        const takesParent = member.parameters.some((parameter) => parameter?.kind === 'parent');
        const operation = definition.operation ?? (isPluginField && !takesParent ? 'query' : undefined);
        if (operation) {
          const model = this.build.roots[operation];
          defineField(this.build, { model, member, definition, host: resolver, isResolver: true });
        } else if (of) {
          remember(this.#extensions, of, () => []).push({ resolver, member, definition });
        } else {
          const remedy = 'Write @Resolver(() => Type) on the class, or make it a @Query.';
          this.build.report({
            at: `${resolver.name}.${member.property}`,
            cause: 'It belongs to no type.',
            remedy,
          });
        }
      }
    }
  }

  addFieldsFrom(model: ObjectModel, resolver: Class): void {
    this.#refuseRules(resolver);
    for (const member of membersOf(definitionChain(resolver))) {
      for (const definition of member.fields) {
        defineField(this.build, { model, member, definition, host: resolver, isResolver: true });
      }
    }
  }

  definePendingFields(): void {
    const interfaces: ObjectModel[] = [];
    const deferred: ObjectModel[] = [];
    // A type with no source may yet prove to be embedded, and an interface may take its types from an entity.
    for (;;) {
      for (const model of this.#pending.splice(0)) {
        if (model.source || this.#embeddings.has(model)) this.#defineFields(model);
        else (model.kind === 'interface' ? interfaces : deferred).push(model);
      }
      if (this.#pending.length > 0) continue;
      const next = deferred.shift() ?? interfaces.shift();
      if (!next) return;
      this.#defineFields(next);
    }
  }

  #defineFields(model: ObjectModel): void {
    const target = model.target as Class;
    const contributors = contributorsOf(target);
    const storage = model.source ? { source: model.source, prefix: '' } : this.#embeddings.get(model);
    const owners = new Set([
      ...contributors.map((definition) => definition.target),
      model.source?.target ?? target,
    ]);
    const extensions = [...owners].flatMap((owner) => this.#extensions.get(owner) ?? []);

    const members = membersOf(contributors);
    const nameOf = (member: Member, { options }: FieldDefinition): string => options.name ?? member.property;
    const isOverridden = (member: Member, name: string): boolean =>
      member.declaredBy !== target &&
      (extensions.some((other) => nameOf(other.member, other.definition) === name) ||
        members.some(
          (other) => other.declaredBy === target && other.fields.some((each) => nameOf(other, each) === name),
        ));

    for (const member of members) {
      const at = `${member.declaredBy.name}.${member.property}`;
      if (member.fields.length === 0) this.#checkBareMember(member, at);
      for (const definition of member.fields) {
        if (definition.operation && !roleOf(target, 'resolver')) {
          this.build.report({
            at,
            cause: 'Operations belong to resolvers.',
            remedy: 'Move it to a @Resolver class.',
          });
        }
        if (definition.operation || isOverridden(member, nameOf(member, definition))) continue;
        const host = isComputed(target, member) ? target : member.declaredBy;
        const field = defineField(this.build, { model, member, definition, host, storage });
        if (field) takeGuardsOfEntity(model, field);
        if (field?.embedded && storage && field.type.named.kind === 'object') {
          this.#embeddings.set(field.type.named, {
            ...storage,
            prefix: `${storage.prefix}${member.property}.`,
          });
        }
      }
    }
    for (const { resolver, member, definition } of extensions) {
      const inherited = members.find(({ property }) => property === member.property);
      const annotations = [...(inherited?.annotations ?? []), ...member.annotations];
      const extended = { ...member, annotations };
      defineField(this.build, {
        model,
        member: extended,
        definition,
        host: resolver,
        isResolver: true,
        storage,
      });
    }
  }

  #refuseRules(resolver: Class): void {
    if (!definitionChain(resolver).some((definition) => AUTHORIZE.of(definition))) return;
    const remedy = 'Put it on the type that it returns, or guard the operations with @Use.';
    this.build.report({ at: resolver.name, cause: '@Authorize has no meaning on a resolver.', remedy });
  }

  #checkBareMember(member: Member, at: string): void {
    const remedy = 'Add @Field, @Query or @Mutation.';
    for (const { key } of member.annotations) {
      this.build.report({
        at,
        cause: `@${key.decorator} is on a member that is no field.`,
        remedy,
      });
    }
    if (member.annotations.length === 0 && member.parameters.length > 0) {
      this.build.report({ at, cause: 'Its parameters are decorated, but it is no field.', remedy });
    }
  }

  #addInterfaces(model: ObjectModel, target: Class): void {
    for (const implemented of interfacesOf(target)) {
      const found = implemented && roleOf(implemented, 'interface') && this.modelOf(implemented, target.name);
      if (found) {
        model.interfaces.push(found);
      } else if (implemented) {
        const remedy = `Decorate ${implemented.name} with @InterfaceType().`;
        this.build.report({ at: target.name, cause: `${implemented.name} is not an interface.`, remedy });
      } else {
        const cause = 'An interface in @Implements is undefined, probably through an import cycle.';
        this.build.report({ at: target.name, cause, remedy: 'Write @Implements(() => Interface).' });
      }
    }
  }
}
