import {
  BooleanScalar,
  enumType,
  visibleWhen,
  type InputPath,
  type InputValueModel,
  type TypeRef,
} from '@wormwood/core';
import { inputsOf } from '@wormwood/cql';
import type { Dialect } from '../../dialect-interface/dialect';
import type { EntityRow } from '../storage/entity-row';
import { whereName } from './bulk-filter';
import type { CrudOperation } from './decorator';
import { intentOf } from './given-values';
import { COST_OF_ROW, GENERATED, inputField, versionField, type CrudInputs } from './inputs';
import type { Operation } from './operation';
import { COUNT, type Payloads } from './payloads';
import type { RowIds } from './row-ids';
import { changesIn, namedUpdate, updatesOf, type NamedUpdate } from './row-update';
import { rowById, rowsByFilter } from './target-rows';
import { uniqueKeysOf, type UpsertKey } from './unique-keys';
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
  for (const value of by.graphql.getValues())
    value.extensions = visibleWhen(keys.get(value.name)?.visible ?? []);
  return {
    name: `upsert${model.name}`,
    description: `Updates the ${model.name} that has the same unique key, or else creates one.`,
    retriesDuplicate: true,
    input: [inputField('by', required(by)), inputField(oneField, required(values))],
    payload: { ...payloads.oneType, created: { named: BooleanScalar, nullable: false } },
    async run({ write, input }) {
      const given = input[oneField] as Values;
      const path = ['input', oneField];
      const key = keys.get(input.by as string) as UpsertKey;
      const lookup = await key.read(write, given, path);
      const [existing] = await write.rows.find(writable, lookup, intentOf(writable, given));
      if (existing) await write.update(writable, [{ row: existing, patch: given, patchPath: path, path }]);
      return {
        ...payloads.one(existing ?? (await createRow(writable, write, given, path))),
        created: !existing,
      };
    },
  };
}

/** Finds and locks the rows that these inputs name, and changes each in its own way. */
async function updateNamed(
  writable: Writable,
  write: Write,
  named: readonly NamedUpdate[],
): Promise<EntityRow[]> {
  const rows = await write.rows.require(writable, named);
  await write.update(writable, updatesOf(writable, named, rows));
  return rows;
}

function updateOne({ writable, ids, inputs, payloads }: CrudEntity): Operation | string {
  const { model } = writable;
  const fields = inputs.updateFields(writable);
  if (!fields) return ids ? NO_VALUES : NO_IDS;
  return {
    name: `update${model.name}`,
    description: `Changes a ${model.name}.`,
    input: fields,
    payload: payloads.oneType,
    async run({ write, input }) {
      const [row] = await updateNamed(writable, write, [namedUpdate(writable, input, ['input'])]);
      return payloads.one(row as EntityRow);
    },
  };
}

function updateMany({ writable, plural, inputs, payloads }: CrudEntity): Operation | string {
  const fields = inputs.changeFields(writable);
  if (!fields) return NO_VALUES;
  return {
    name: `update${plural}`,
    description: 'Changes all that match, or none.',
    isBulk: true,
    input: [whereField(writable), ...fields],
    payload: payloads.manyType,
    async run(call) {
      const changes = changesIn(call.input, ['input']);
      const rows = await rowsByFilter(writable, call, intentOf(writable, changes.patch, changes.increment));
      await call.write.update(
        writable,
        rows.map((row) => ({ ...changes, row })),
      );
      return payloads.many(rows);
    },
  };
}

function updateEach({ writable, ids, inputs, payloads }: CrudEntity): Operation | string {
  const { model, options, all } = writable;
  if (!inputs.updateFields(writable)) return ids ? NO_VALUES : NO_IDS;
  if (all.build.runtime.models.has(`Each${model.name}`)) return `there is a type named Each${model.name}`;
  // It would go round whatever the application's own mutation checks.
  if (!options?.only && !writable.generates('update')) return `update${model.name} is not generated`;
  return {
    name: `updateEach${model.name}`,
    description: 'Gives each row its own changes. It changes all of them, or none.',
    input: [{ ...inputField('updates', required(inputs.updateEntry(writable), 1)), cost: COST_OF_ROW }],
    payload: payloads.manyType,
    async run({ write, input }) {
      const named = (input.updates as Values[]).map((entry, index) =>
        namedUpdate(writable, entry, ['input', 'updates', index]),
      );
      return payloads.many(await updateNamed(writable, write, named));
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
  updateEach,
  delete: deleteOne,
  deleteMany,
  restore,
};
