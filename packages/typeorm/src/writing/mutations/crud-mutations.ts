import {
  AUTHORIZE,
  fieldModel,
  objectModel,
  StringScalar,
  upperFirst,
  type Build,
  type FieldModel,
  type ObjectModel,
} from '@wormwood/core';
import { engineOf } from '@wormwood/planner';
import type { QueryRunner } from 'typeorm';
import type { Database } from '../../running/database';
import { isDuplicate } from '../errors/write-errors';
import { RowStore } from '../storage/row-store';
import { inTransaction } from '../transactional';
import { bulkFilter, whereName } from './bulk-filter';
import { CRUD, type CrudOperation } from './decorator';
import { CrudInputs, GENERATED, inputField, inputModel } from './inputs';
import { operationsOf, type Operation } from './operations';
import { RowAuthorizer } from './row-authorizer';
import { unfilledColumnsWarning } from './unfilled-columns';
import { RULES_OF, Writables, type Values, type Writable } from './writable';
import { Write } from './write';
import { WriteGuards } from './write-guards';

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

    const definitions = operationsOf(writable, this.#writables, this.#inputs, this.database.dialect);
    for (const kind of only ?? (Object.keys(definitions) as CrudOperation[])) {
      const operation = Object.hasOwn(definitions, kind) ? definitions[kind]() : 'there is no such operation';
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

  #add({ model, middleware }: Writable, operation: Operation): void {
    const { build, database } = this;
    const { runtime } = build;
    const { engine } = this.#writables;
    const { name, description } = operation;
    const origin = `@Crud on ${model.name}`;
    if (!build.mayGenerate(build.roots.mutation, name, origin, 'List the other operations in `only`.'))
      return;
    const stem = upperFirst(name);
    const { visible } = model;
    const named =
      typeof operation.input === 'function'
        ? operation.input(`${stem}Input`)
        : build.addType(inputModel(`${stem}Input`, operation.input, { visible }), GENERATED);
    if (named.fields.has(MUTATION_ID.name)) {
      runtime.logger.warn(
        `${model.name}.${MUTATION_ID.name}: Every mutation's input has its own ${MUTATION_ID.name}, so ${name} cannot set this field. Give it another \`name\`.`,
      );
    }
    named.fields.set(MUTATION_ID.name, MUTATION_ID);
    const results = [
      ...Object.entries(operation.payload).map(([key, type]) => fieldModel({ name: key, type })),
      fieldModel(MUTATION_ID),
    ];
    const payload = objectModel({
      name: `${stem}Payload`,
      generated: true,
      visible,
      fields: new Map(results.map((field) => [field.name, field])),
    });
    const inputType = { named, nullable: false };

    const field: FieldModel = fieldModel({
      name,
      description,
      origin,
      generatedFor: model,
      type: { named: build.addType(payload, GENERATED), nullable: true },
      args: [inputField('input', inputType)],
      middleware,
      resolve: async (parent, args, context, info) => {
        const execution = runtime.executionOf(context, info);
        const input = (await runtime.convertInput(inputType, args.input, execution, ['input'])) as Values;
        const where = operation.isBulk
          ? await engine.withView(
              execution,
              (view) => bulkFilter(view, model, input[whereName(view)], info),
              info,
            )
          : undefined;
        const attempt = (): Promise<Record<string, unknown>> =>
          inTransaction(database, { runtime, execution, info }, {}, async (manager) => {
            const guards = new WriteGuards(engine.protection, field, { parent, args, context, info });
            const authorizer = new RowAuthorizer(engine, guards, execution, info);
            const store = new RowStore(database, execution, manager.queryRunner as QueryRunner);
            const write = new Write(this.#writables, authorizer, store, database.dialect, execution);
            const done = await operation.run({ write, input, context, info, where });
            await write.finish();
            return done;
          });
        const result = await database.retryingAfterMigration(execution, attempt).catch((error: unknown) => {
          if (operation.retriesDuplicate && isDuplicate(error)) return attempt();
          throw error;
        });
        return { ...result, clientMutationId: input.clientMutationId };
      },
    });
    build.addField(build.roots.mutation, field);
  }
}
