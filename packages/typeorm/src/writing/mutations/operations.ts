import {
  BooleanScalar,
  enumType,
  Int,
  lowerFirst,
  WormwoodError,
  type FieldModel,
  type InputModel,
  type InputPath,
  type InputValueModel,
  type Tuple,
  type TypeRef,
} from '@wormwood/core';
import { inputsOf } from '@wormwood/cql';
import { readAgain } from '@wormwood/planner';
import type { GraphQLResolveInfo } from 'graphql';
import type { Dialect } from '../../dialect-interface/dialect';
import { EntityRow } from '../storage/entity-row';
import { whereName, type BulkFilter } from './bulk-filter';
import type { CrudOperation } from './decorator';
import { intentOf } from './given-values';
import { GENERATED, inputField, type CrudInputs } from './inputs';
import { pluralName } from './plural-name';
import type { Intent } from './row-authorizer';
import { rowIdsOf } from './row-ids';
import { uniqueKeysOf } from './unique-keys';
import type { Values, Writable, Writables } from './writable';
import type { Write } from './write';

export interface Call {
  readonly write: Write;
  readonly input: Values;
  readonly context: unknown;
  readonly info: GraphQLResolveInfo;
  /** The `where` of a bulk operation. */
  readonly where?: BulkFilter;
}

/** One generated mutation. */
export interface Operation {
  readonly name: string;
  readonly description: string;
  /** The fields of its input, or the whole input. */
  readonly input: readonly InputValueModel[] | ((name: string) => InputModel);
  readonly payload: Readonly<Record<string, FieldModel['type']>>;
  readonly isBulk?: boolean;
  /** A duplicate may mean that another transaction has just made the row, which a second try will find. */
  readonly retriesDuplicate?: boolean;
  run(call: Call): Promise<Record<string, unknown>>;
}

/** Makes the operation, or says why it does not suit the entity. */
type Definition = () => Operation | string;

const NO_IDS = 'it has no global ID, and no single key that is a field';
const NO_VALUES = 'it has no field that can be set';

// Only the key goes into a payload, so that the row is read again as it was committed, under the rules.
function referenceOf(row: EntityRow): object {
  const { source } = row;
  const reference = new EntityRow(source, source.create({ fromDeserializer: true }));
  reference.dropInitializers([...source.columns.values()]);
  for (const key of source.keys) reference.note(key, row.value(key));
  return readAgain(reference.entity);
}

export function operationsOf(
  writable: Writable,
  writables: Writables,
  inputs: CrudInputs,
  dialect: Dialect,
): Record<CrudOperation, Definition> {
  const { model, source, version } = writable;
  const { engine, build } = writables;
  const many = pluralName(writable, build.runtime);
  const [oneField, manyField] = [lowerFirst(model.name), lowerFirst(many)];
  const rowPayload = { [oneField]: { named: model, nullable: true } };
  const count = { named: Int, nullable: false };
  const rowsPayload = { [manyField]: { named: model, nullable: false, lists: 1 }, count };
  const ids = rowIdsOf(engine, writable);
  const required = (named: TypeRef['named'], lists = 0): TypeRef => ({ named, nullable: false, lists });
  const whereField = (): InputValueModel =>
    inputField(
      whereName(engine),
      inputsOf(engine).filterOf(model),
      'It may not be empty, in whole or in part.',
    );
  const versionField = (nullable: boolean): InputValueModel[] =>
    version
      ? [
          inputField(
            'version',
            { named: version.field.type.named, nullable },
            'The version that you read. If the row has changed since, this fails with CONFLICT.',
          ),
        ]
      : [];
  const one = (row: EntityRow): Record<string, unknown> => ({
    [oneField]: referenceOf(row),
  });
  const several = (rows: EntityRow[]): Record<string, unknown> => ({
    [manyField]: rows.map(referenceOf),
    count: rows.length,
  });

  async function createOne(write: Write, values: Values, path: InputPath): Promise<EntityRow> {
    return (await write.create(writable, [{ values, path }]))[0] as EntityRow;
  }

  async function byId({ write, input }: Call, intent: Intent, withDeleted = false): Promise<EntityRow> {
    const named = [{ id: input.id as Tuple, path: ['input', 'id'] }];
    const [row] = (await write.rows.require(writable, named, intent, withDeleted)) as [EntityRow];
    const expected = input.version ?? undefined;
    if (expected === undefined || String(version && row.value(version.column)) === String(expected))
      return row;
    throw new WormwoodError('CONFLICT', `This ${model.name} has changed since you read it`, {
      fields: [version?.field.name],
    });
  }

  async function byFilter({ write, where }: Call, intent: Intent): Promise<EntityRow[]> {
    const tuples = await write.authorizer.matching(writable, where as BulkFilter);
    // The filter is asked again under the lock, in case a row has changed.
    const found = await write.rows.find(
      writable,
      { columns: source.keys, tuples, where: where?.filter },
      intent,
    );
    return found.filter((row) => row !== undefined);
  }

  return {
    create: () => ({
      name: `create${model.name}`,
      description: `Creates a ${model.name}.`,
      input: (name) => inputs.createInput(name, writable),
      payload: rowPayload,
      run: async ({ write, input }) => one(await createOne(write, input, ['input'])),
    }),

    createMany() {
      const values = inputs.values(writable, 'create');
      if (!values) return NO_VALUES;
      return {
        name: `create${many}`,
        description: 'Creates all of them, or none.',
        input: [inputField(manyField, required(values, 1))],
        payload: rowsPayload,
        async run({ write, input }) {
          const rows = (input[manyField] as Values[]).map((values, index) => ({
            values,
            path: ['input', manyField, index],
          }));
          return several(await write.create(writable, rows));
        },
      };
    },

    upsert() {
      const keys = uniqueKeysOf(writable, dialect);
      const values = keys.size > 0 && inputs.values(writable, 'create');
      if (!values) return 'it has no unique key that a client can give';
      if (oneField === 'by' || oneField === 'created')
        return `an upsert has a \`${oneField}\` field of its own`;
      const by = build.addType(
        { ...enumType({ name: `${model.name}UniqueKey`, values: [...keys.keys()] }), generated: true },
        GENERATED,
      );
      return {
        name: `upsert${model.name}`,
        description: `Updates the ${model.name} that has the same unique key, or else creates one.`,
        retriesDuplicate: true,
        input: [inputField('by', required(by)), inputField(oneField, required(values))],
        payload: { ...rowPayload, created: { named: BooleanScalar, nullable: false } },
        async run({ write, input }) {
          const given = input[oneField] as Values;
          const path = ['input', oneField];
          const key = keys.get(input.by as string) as NonNullable<ReturnType<typeof keys.get>>;
          const lookup = await key(write, given, path);
          const [existing] = await write.rows.find(writable, lookup, intentOf(writable, given));
          if (existing) await write.update(writable, [existing], given, path);
          return { ...one(existing ?? (await createOne(write, given, path))), created: !existing };
        },
      };
    },

    update() {
      const patch = ids && inputs.values(writable, 'update');
      if (!patch) return ids ? NO_VALUES : NO_IDS;
      return {
        name: `update${model.name}`,
        description: `Changes a ${model.name}.`,
        input: [inputField('id', ids.input), inputField('patch', required(patch)), ...versionField(false)],
        payload: rowPayload,
        async run(call) {
          const values = call.input.patch as Values;
          const row = await byId(call, intentOf(writable, values));
          await call.write.update(writable, [row], values, ['input', 'patch']);
          return one(row);
        },
      };
    },

    updateMany() {
      const patch = inputs.values(writable, 'update');
      if (!patch) return NO_VALUES;
      return {
        name: `update${many}`,
        description: 'Changes all that match, or none.',
        isBulk: true,
        input: [whereField(), inputField('patch', required(patch))],
        payload: rowsPayload,
        async run(call) {
          const values = call.input.patch as Values;
          const rows = await byFilter(call, intentOf(writable, values));
          await call.write.update(writable, rows, values, ['input', 'patch']);
          return several(rows);
        },
      };
    },

    delete: () =>
      ids
        ? {
            name: `delete${model.name}`,
            description: `Deletes a ${model.name}.`,
            input: [inputField('id', ids.input), ...versionField(true)],
            payload: { deletedId: ids.output },
            async run(call) {
              const row = await byId(call, { action: 'delete' });
              const deletedId = ids.idOf(row.entity, call.context, call.info);
              await call.write.delete([row]);
              return { deletedId };
            },
          }
        : NO_IDS,

    deleteMany: () => ({
      name: `delete${many}`,
      description: 'Deletes all that match, or none.',
      isBulk: true,
      input: [whereField()],
      payload: { ...(ids && { deletedIds: { ...ids.output, lists: 1 } }), count },
      async run(call) {
        const rows = await byFilter(call, { action: 'delete' });
        const deletedIds = rows.map((row) => ids?.idOf(row.entity, call.context, call.info));
        await call.write.delete(rows);
        return { deletedIds, count: rows.length };
      },
    }),

    restore() {
      if (!ids || !source.softDeletes) return ids ? 'it has no @DeleteDateColumn' : NO_IDS;
      return {
        name: `restore${model.name}`,
        description: `Brings back a deleted ${model.name}.`,
        input: [inputField('id', ids.input)],
        payload: rowPayload,
        async run(call) {
          const row = await byId(call, { action: 'delete' }, true);
          await call.write.restore(row);
          return one(row);
        },
      };
    },
  };
}
