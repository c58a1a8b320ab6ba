import { BooleanScalar, enumType, type InputPath, type InputValueModel, type TypeRef } from '@wormwood/core';
import { inputsOf } from '@wormwood/cql';
import type { Dialect } from '../../dialect-interface/dialect';
import type { EntityRow } from '../storage/entity-row';
import { whereName } from './bulk-filter';
import type { CrudOperation } from './decorator';
import { intentOf } from './given-values';
import { GENERATED, inputField, type CrudInputs } from './inputs';
import type { Operation } from './operation';
import { COUNT, type Payloads } from './payloads';
import type { RowIds } from './row-ids';
import { rowById, rowsByFilter } from './target-rows';
import { uniqueKeysOf } from './unique-keys';
import type { Values, Writable } from './writable';
import type { Write } from './write';

/** What the mutations of one entity are made from. */
export interface CrudEntity {
  readonly writable: Writable;
  /** What follows the verb in the name of a bulk mutation. */
  readonly plural: string;
  readonly ids: RowIds | undefined;
  readonly inputs: CrudInputs;
  readonly payloads: Payloads;
  readonly dialect: Dialect;
}

const NO_IDS = 'it has no global ID, and no single key that is a field';
const NO_VALUES = 'it has no field that can be set';

function required(named: TypeRef['named'], lists = 0): TypeRef {
  return { named, nullable: false, lists };
}

function whereField({ model, all: { engine } }: Writable): InputValueModel {
  return inputField(
    whereName(engine),
    inputsOf(engine).filterOf(model),
    'It may not be empty, in whole or in part.',
  );
}

function versionField({ version }: Writable, nullable: boolean): InputValueModel[] {
  if (!version) return [];
  return [
    inputField(
      'version',
      { named: version.field.type.named, nullable },
      'The version that you read. If the row has changed since, this fails with CONFLICT.',
    ),
  ];
}

async function createRow(
  writable: Writable,
  write: Write,
  values: Values,
  path: InputPath,
): Promise<EntityRow> {
  return (await write.create(writable, [{ values, path }]))[0] as EntityRow;
}

function createOne({ writable, inputs, payloads }: CrudEntity): Operation {
  const { model } = writable;
  return {
    name: `create${model.name}`,
    description: `Creates a ${model.name}.`,
    input: (name) => inputs.createInput(name, writable),
    payload: payloads.oneType,
    run: async ({ write, input }) => payloads.one(await createRow(writable, write, input, ['input'])),
  };
}

function createMany({ writable, plural, inputs, payloads }: CrudEntity): Operation | string {
  const { manyField } = payloads;
  const values = inputs.values(writable, 'create');
  if (!values) return NO_VALUES;
  return {
    name: `create${plural}`,
    description: 'Creates all of them, or none.',
    input: [inputField(manyField, required(values, 1))],
    payload: payloads.manyType,
    async run({ write, input }) {
      const rows = (input[manyField] as Values[]).map((values, index) => ({
        values,
        path: ['input', manyField, index],
      }));
      return payloads.many(await write.create(writable, rows));
    },
  };
}

function upsert({ writable, inputs, payloads, dialect }: CrudEntity): Operation | string {
  const { model } = writable;
  const { oneField } = payloads;
  const keys = uniqueKeysOf(writable, dialect);
  const values = keys.size > 0 && inputs.values(writable, 'create');
  if (!values) return 'it has no unique key that a client can give';
  if (oneField === 'by' || oneField === 'created') return `an upsert has a \`${oneField}\` field of its own`;
  const by = writable.all.build.addType(
    { ...enumType({ name: `${model.name}UniqueKey`, values: [...keys.keys()] }), generated: true },
    GENERATED,
  );
  return {
    name: `upsert${model.name}`,
    description: `Updates the ${model.name} that has the same unique key, or else creates one.`,
    retriesDuplicate: true,
    input: [inputField('by', required(by)), inputField(oneField, required(values))],
    payload: { ...payloads.oneType, created: { named: BooleanScalar, nullable: false } },
    async run({ write, input }) {
      const given = input[oneField] as Values;
      const path = ['input', oneField];
      const key = keys.get(input.by as string) as NonNullable<ReturnType<typeof keys.get>>;
      const lookup = await key(write, given, path);
      const [existing] = await write.rows.find(writable, lookup, intentOf(writable, given));
      if (existing) await write.update(writable, [existing], given, path);
      return {
        ...payloads.one(existing ?? (await createRow(writable, write, given, path))),
        created: !existing,
      };
    },
  };
}

function updateOne({ writable, ids, inputs, payloads }: CrudEntity): Operation | string {
  const { model } = writable;
  const patch = ids && inputs.values(writable, 'update');
  if (!patch) return ids ? NO_VALUES : NO_IDS;
  return {
    name: `update${model.name}`,
    description: `Changes a ${model.name}.`,
    input: [
      inputField('id', ids.input),
      inputField('patch', required(patch)),
      ...versionField(writable, false),
    ],
    payload: payloads.oneType,
    async run(call) {
      const values = call.input.patch as Values;
      const row = await rowById(writable, call, intentOf(writable, values));
      await call.write.update(writable, [row], values, ['input', 'patch']);
      return payloads.one(row);
    },
  };
}

function updateMany({ writable, plural, inputs, payloads }: CrudEntity): Operation | string {
  const patch = inputs.values(writable, 'update');
  if (!patch) return NO_VALUES;
  return {
    name: `update${plural}`,
    description: 'Changes all that match, or none.',
    isBulk: true,
    input: [whereField(writable), inputField('patch', required(patch))],
    payload: payloads.manyType,
    async run(call) {
      const values = call.input.patch as Values;
      const rows = await rowsByFilter(writable, call, intentOf(writable, values));
      await call.write.update(writable, rows, values, ['input', 'patch']);
      return payloads.many(rows);
    },
  };
}

function deleteOne({ writable, ids }: CrudEntity): Operation | string {
  const { model } = writable;
  if (!ids) return NO_IDS;
  return {
    name: `delete${model.name}`,
    description: `Deletes a ${model.name}.`,
    input: [inputField('id', ids.input), ...versionField(writable, true)],
    payload: { deletedId: ids.output },
    async run(call) {
      const row = await rowById(writable, call, { action: 'delete' });
      const deletedId = ids.idOf(row.entity, call.context, call.info);
      await call.write.delete([row]);
      return { deletedId };
    },
  };
}

function deleteMany({ writable, plural, ids }: CrudEntity): Operation {
  return {
    name: `delete${plural}`,
    description: 'Deletes all that match, or none.',
    isBulk: true,
    input: [whereField(writable)],
    payload: { ...(ids && { deletedIds: { ...ids.output, lists: 1 } }), count: COUNT },
    async run(call) {
      const rows = await rowsByFilter(writable, call, { action: 'delete' });
      const deletedIds = rows.map((row) => ids?.idOf(row.entity, call.context, call.info));
      await call.write.delete(rows);
      return { deletedIds, count: rows.length };
    },
  };
}

function restore({ writable, ids, payloads }: CrudEntity): Operation | string {
  const { model, source } = writable;
  if (!ids || !source.softDeletes) return ids ? 'it has no @DeleteDateColumn' : NO_IDS;
  return {
    name: `restore${model.name}`,
    description: `Brings back a deleted ${model.name}.`,
    input: [inputField('id', ids.input)],
    payload: payloads.oneType,
    async run(call) {
      const row = await rowById(writable, call, { action: 'delete' }, true);
      await call.write.restore(row);
      return payloads.one(row);
    },
  };
}

/** Each makes its operation, or says why it does not suit the entity. */
export const OPERATIONS: Record<CrudOperation, (entity: CrudEntity) => Operation | string> = {
  create: createOne,
  createMany,
  upsert,
  update: updateOne,
  updateMany,
  delete: deleteOne,
  deleteMany,
  restore,
};
