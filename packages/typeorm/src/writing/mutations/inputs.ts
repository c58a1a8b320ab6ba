import {
  AUTHORIZE,
  BooleanScalar,
  remember,
  upperFirst,
  visibilityOf,
  type AnnotationEntry,
  type InputModel,
  type InputValueModel,
  type ObjectModel,
  type TypeRef,
} from '@wormwood/core';
import type { SqlRelation } from '../../mapping/sql-source';
import { incrementablesOf } from './increments';
import { rowIdsOf } from './row-ids';
import {
  settablesOf,
  settablesWithout,
  type RelationKey,
  type SettableEmbed,
  type SettableRelation,
  type SettableField,
  type SettableColumn,
} from './settable-fields';
import type { Mode, Writable, Writables } from './writable';

export const GENERATED = 'a type that @Crud generates';
/** What `complexity()` charges for a row that is locked, checked and changed by itself. */
export const COST_OF_ROW = 1;

export function inputField(name: string, type: TypeRef, description?: string): InputValueModel {
  return { name, property: name, type, description };
}

export function versionField({ version }: Writable, nullable: boolean): InputValueModel[] {
  if (!version) return [];
  return [
    inputField(
      'version',
      { named: version.field.type.named, nullable },
      'The version that you read. If the row has changed since, this fails with CONFLICT.',
    ),
  ];
}

export function inputModel(
  name: string,
  fields: readonly InputValueModel[],
  rest: Partial<InputModel> = {},
): InputModel {
  return {
    kind: 'input',
    generated: true,
    name,
    fields: new Map(fields.map((field) => [field.name, field])),
    annotations: [],
    visible: [],
    ...rest,
  };
}

function isRequired(settable: SettableField): boolean {
  return settable.kind === 'embed' ? settable.settables.some(isRequired) : settable.isRequired;
}

function pascalPath(path: string): string {
  return path.split('.').map(upperFirst).join('');
}

/** The type's `set` rules, as the rules of an input with these fields. */
function setRules(model: ObjectModel, settables: readonly SettableField[]): AnnotationEntry[] {
  return AUTHORIZE.all(model).flatMap(({ rule }) => {
    const entries = Object.entries((typeof rule === 'object' && rule.set) || {});
    const fields = entries.filter(([property]) => settables.some(({ field }) => field.property === property));
    return fields.length > 0
      ? [{ key: AUTHORIZE, value: { rule: { fields: Object.fromEntries(fields) } } }]
      : [];
  });
}

/** The inputs that hold a row's values. Their fields are keyed by the entity's properties. */
export class CrudInputs {
  /** By type, and then by name, since the inputs of two types can want the same name. */
  readonly #made = new Map<ObjectModel, Map<string, InputModel>>();

  constructor(private readonly writables: Writables) {}

  /** `without` is the relation that a nested create gets from its parent. Undefined where nothing can be set. */
  values(writable: Writable, mode: Mode, without?: SqlRelation): InputModel | undefined {
    const { model } = writable;
    const all = settablesOf(writable, mode);
    const settables = without ? settablesWithout(all, without) : all;
    const variant = settables === all ? '' : `Without${pascalPath(without?.property ?? '')}`;
    const name = mode === 'create' ? `${model.name}Create${variant}Input` : `${model.name}Patch`;
    if (settables.length === 0) return undefined;
    const input = this.#define(name, writable, mode, model, settables);
    if (mode === 'update') writable.patchType = input;
    return input;
  }

  /** The `patch` and `increment` of an update. Undefined where nothing can be set. */
  changeFields(writable: Writable): InputValueModel[] | undefined {
    const patch = this.values(writable, 'update');
    if (!patch) return undefined;
    const increment = this.#increment(writable.model, incrementablesOf(writable));
    if (!increment) return [inputField('patch', { named: patch, nullable: false })];
    return [
      inputField('patch', { named: patch, nullable: true }),
      inputField('increment', { named: increment, nullable: true }, 'Give patch, increment or both.'),
    ];
  }

  /** The ID of one row, and its changes. The type must have IDs and a patch. */
  updateEntry(writable: Writable): InputModel {
    const { model } = writable;
    const name = `${model.name}Update`;
    const known = this.#madeFor(model).get(name);
    if (known) return known;
    const entry = inputModel(name, [], { visible: model.visible });
    this.#madeFor(model).set(name, this.writables.build.addType(entry, GENERATED));
    for (const field of this.updateFields(writable) ?? []) entry.fields.set(field.name, field);
    return entry;
  }

  updateFields(writable: Writable): InputValueModel[] | undefined {
    const ids = rowIdsOf(this.writables.engine, writable);
    const changes = ids && this.changeFields(writable);
    return changes && [inputField('id', ids.input), ...changes, ...versionField(writable, false)];
  }

  /** A create's values as a mutation's own input, which has `clientMutationId` beside them. */
  createInput(name: string, writable: Writable): InputModel {
    return this.#define(name, writable, 'create', writable.model, settablesOf(writable, 'create'));
  }

  #madeFor(model: ObjectModel): Map<string, InputModel> {
    return remember(this.#made, model, () => new Map());
  }

  #define(
    name: string,
    writable: Writable,
    mode: Mode,
    model: ObjectModel,
    settables: readonly SettableField[],
  ): InputModel {
    const known = this.#madeFor(model).get(name);
    if (known) return known;
    const description =
      mode === 'update' ? 'A field that is left out keeps its value, and null clears it.' : undefined;
    const input = inputModel(name, [], {
      description,
      annotations: setRules(model, settables),
      visible: model.visible,
      validatesAs: [...new Set([model.target ?? [], model.source?.target ?? []].flat())],
    });
    // It is known before its fields are, since relations lead back to it.
    this.#madeFor(model).set(name, this.writables.build.addType(input, GENERATED));
    for (const settable of settables) {
      const { field } = settable;
      const type =
        settable.kind === 'relation'
          ? this.#relation(model, mode, settable)
          : this.#value(writable, mode, settable);
      if (!type) continue;
      const { description: own, deprecationReason, property } = field;
      const nullable = mode === 'update' || !isRequired(settable);
      input.fields.set(field.name, {
        name: field.name,
        property,
        type: { ...type, nullable },
        description: own,
        deprecationReason: nullable ? deprecationReason : undefined,
        visible: visibilityOf(field),
      });
    }
    return input;
  }

  #increment(model: ObjectModel, settables: readonly SettableField[]): InputModel | undefined {
    if (settables.length === 0) return undefined;
    const name = `${model.name}Increment`;
    return remember(this.#madeFor(model), name, () => {
      const fields = settables.map((settable): InputValueModel => {
        const { field } = settable;
        const named =
          settable.kind === 'embed'
            ? (this.#increment(settable.model, settable.settables) as InputModel)
            : field.type.named;
        const { property, deprecationReason } = field;
        const type = { named, nullable: true };
        return { name: field.name, property, type, deprecationReason, visible: visibilityOf(field) };
      });
      const description = 'What to add to each field. A negative amount subtracts, and null stays null.';
      const rest = { description, annotations: setRules(model, settables), visible: model.visible };
      return this.writables.build.addType(inputModel(name, fields, rest), GENERATED);
    });
  }

  #value(writable: Writable, mode: Mode, settable: SettableColumn | SettableEmbed): TypeRef {
    if (settable.kind === 'value')
      return { ...settable.field.type, validate: settable.field.options.validate };
    const name =
      settable.model.name + (settable.variant ?? '') + (mode === 'create' ? 'CreateInput' : 'Patch');
    return { named: this.#define(name, writable, mode, settable.model, settable.settables), nullable: false };
  }

  #relation(model: ObjectModel, mode: Mode, settable: SettableRelation): TypeRef | undefined {
    const { field, relation, target, offers } = settable;
    // Without `Relation`, the input of `User.profile` would have the name of a `UserProfile` entity's.
    const name = `${model.name}${upperFirst(field.name)}Relation${mode === 'create' ? 'Input' : 'Patch'}`;
    const ids = rowIdsOf(this.writables.engine, target);
    const created = offers.create ? this.values(target, 'create', settable.owningSide) : undefined;
    const each = { nullable: true, lists: relation.many ? 1 : 0 };
    const fields: InputValueModel[] = [];
    if (ids && offers.connect)
      fields.push(inputField('connect', { ...ids.input, ...each }, 'Links what exists.'));
    if (created) fields.push(inputField('create', { named: created, ...each }, 'Creates and links.'));
    if (ids && offers.disconnect) {
      fields.push(
        inputField(
          'disconnect',
          relation.many ? { ...ids.input, ...each } : { named: BooleanScalar, nullable: true },
          'Unlinks, and deletes nothing.',
        ),
      );
    }
    const perRow = (key: RelationKey, type: TypeRef, description: string): void =>
      void fields.push({ ...inputField(key, { ...type, ...each }, description), cost: COST_OF_ROW });
    if (ids && offers.set)
      perRow('set', ids.input, 'Links these, and unlinks the others that you can see. It deletes nothing.');
    if (offers.update)
      perRow('update', { named: this.updateEntry(target), nullable: true }, 'Changes what is linked.');
    if (ids && offers.delete) perRow('delete', ids.input, 'Deletes what is linked.');
    if (fields.length === 0) return undefined;
    const make = (): InputModel =>
      this.writables.build.addType(inputModel(name, fields, { visible: target.model.visible }), GENERATED);
    return { named: remember(this.#madeFor(model), name, make), nullable: false };
  }
}
