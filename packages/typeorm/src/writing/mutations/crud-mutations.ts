import {
  AUTHORIZE,
  fieldModel,
  objectModel,
  StringScalar,
  upperFirst,
  type Build,
  type FieldModel,
  type InputModel,
  type ObjectModel,
} from '@wormwood/core';
import { engineOf } from '@wormwood/planner';
import type { Database } from '../../running/database';
import { CRUD, type CrudOperation } from './decorator';
import { CrudInputs, GENERATED, inputField, inputModel } from './inputs';
import type { Operation } from './operation';
import { OPERATIONS, type CrudEntity } from './operations';
import { Payloads } from './payloads';
import { pluralName } from './plural-name';
import { rowIdsOf } from './row-ids';
import { runMutation } from './run-mutation';
import { unfilledColumnsWarning } from './unfilled-columns';
import { RULES_OF, Writables, type Writable } from './writable';

const MUTATION_ID = {
  ...inputField('clientMutationId', { named: StringScalar, nullable: true }),
  unruled: true,
};

/** Generates the mutations of one DataSource's `@Crud` entities. */
export class CrudMutations {
  readonly #writables: Writables;
  readonly #inputs: CrudInputs;

  constructor(
    private readonly build: Build,
    private readonly database: Database,
  ) {
    this.#writables = new Writables(engineOf(build.runtime));
    this.#inputs = new CrudInputs(this.#writables);
  }

  /** Call once every field of every entity is known. */
  generateAll(): void {
    for (const model of [...this.build.runtime.models.values()]) this.#generate(model);
  }

  #generate(model: ObjectModel): void {
    if (!CRUD.of(model) || !model.source || !this.database.owns(model.source)) return;
    const writable = this.#writables.of(model);
    if (!writable.options) return;
    const { only } = writable.options;
    const report = (cause: string, remedy: string): void =>
      this.build.report({ at: model.name, cause, remedy });
    if (model.kind !== 'object' || writable.source.metadata.tableType === 'view') {
      return report('@Crud is on a view or an interface.', 'Put it on an entity that is an @ObjectType.');
    }
    this.#checkNames(writable, report);

    const entity = this.#entityOf(writable);
    for (const kind of only ?? (Object.keys(OPERATIONS) as CrudOperation[])) {
      const operation = Object.hasOwn(OPERATIONS, kind)
        ? OPERATIONS[kind](entity)
        : 'there is no such operation';
      if (typeof operation === 'string') {
        if (only) report(`@Crud cannot generate ${kind}: ${operation}.`, 'Take it out of `only`.');
        continue;
      }
      for (const action of RULES_OF[kind].filter((each) => !writable.hasRule(each))) {
        report(
          `@Crud has no \`${action}\` rule.`,
          `Add @Authorize({ ${action}: (context) => … }), or list the other operations in \`only\`.`,
        );
      }
      this.#add(writable, operation);
    }
    const warning = writable.allows('create') && unfilledColumnsWarning(writable);
    if (warning) this.build.runtime.logger.warn(`${model.name}: ${warning}`);
  }

  // A misspelt preset or `set` rule would leave the real column open to clients.
  #checkNames({ model, source, options }: Writable, report: (cause: string, remedy: string) => void): void {
    for (const property of Object.keys(options?.presets ?? {})) {
      if (source.columns.get(property)?.internal === false) continue;
      report(
        `The preset ${property} is no column.`,
        'Name a column; for a relation, declare its foreign key with @Column.',
      );
    }
    const properties = [...model.fields.values()].map(({ property }) => property);
    for (const { rule } of AUTHORIZE.all(model)) {
      const unknown = Object.keys((typeof rule === 'object' && rule.set) || {}).filter(
        (name) => !properties.includes(name),
      );
      for (const name of unknown)
        report(`The \`set\` rule names ${name}, which is no field.`, `Use one of: ${properties.join(', ')}.`);
    }
  }

  #entityOf(writable: Writable): CrudEntity {
    const plural = pluralName(writable, this.build.runtime);
    return {
      writable,
      plural,
      ids: rowIdsOf(this.#writables.engine, writable),
      inputs: this.#inputs,
      payloads: new Payloads(writable.model, plural),
      dialect: this.database.dialect,
    };
  }

  #add(writable: Writable, operation: Operation): void {
    const { build, database } = this;
    const { model, middleware } = writable;
    const { name, description } = operation;
    const origin = `@Crud on ${model.name}`;
    if (!build.mayGenerate(build.roots.mutation, name, origin, 'List the other operations in `only`.'))
      return;
    const inputType = { named: this.#inputOf(model, operation), nullable: false };
    const field: FieldModel = fieldModel({
      name,
      description,
      origin,
      generatedFor: model,
      type: { named: this.#payloadOf(model, operation), nullable: true },
      args: [inputField('input', inputType)],
      middleware,
      resolve: (parent, args, context, info) =>
        runMutation({ database, writable, operation, field, inputType }, { parent, args, context, info }),
    });
    build.addField(build.roots.mutation, field);
  }

  #inputOf(model: ObjectModel, { name, input }: Operation): InputModel {
    const { visible } = model;
    const typeName = `${upperFirst(name)}Input`;
    const type =
      typeof input === 'function'
        ? input(typeName)
        : this.build.addType(inputModel(typeName, input, { visible }), GENERATED);
    if (type.fields.has(MUTATION_ID.name)) {
      this.build.runtime.logger.warn(
        `${model.name}.${MUTATION_ID.name}: Every mutation's input has its own ${MUTATION_ID.name}, so ${name} cannot set this field. Give it another \`name\`.`,
      );
    }
    type.fields.set(MUTATION_ID.name, MUTATION_ID);
    return type;
  }

  #payloadOf({ visible }: ObjectModel, { name, payload }: Operation): ObjectModel {
    const fields = [
      ...Object.entries(payload).map(([key, type]) => fieldModel({ name: key, type })),
      fieldModel(MUTATION_ID),
    ];
    const model = objectModel({
      name: `${upperFirst(name)}Payload`,
      generated: true,
      visible,
      fields: new Map(fields.map((field) => [field.name, field])),
    });
    return this.build.addType(model, GENERATED);
  }
}
