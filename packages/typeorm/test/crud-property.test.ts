import { buildApi, type Api } from '../../../test/support/api';
import { databases } from '../../../test/support/databases';
import { Dice } from './random-writes/dice';
import { defineEntities, randomMapping, type Table } from './random-writes/mappings';
import { Model, Refusal } from './random-writes/model';
import { Mutations } from './random-writes/mutations';
import { expectedStructure, Tables } from './random-writes/tables';

const ROUNDS = Number(process.env.WORMWOOD_ROUNDS ?? 1);
const seeds = Array.from({ length: 6 * ROUNDS }, (_, index) => index + 1);
const STEPS = 45;
const DELETES_NOTHING = 'last: deleteAnts(input: { where: { serial: { _eq: -1 } } }) { count }';
const IS_REFUSED = 'last: deleteAnts(input: { where: {} }) { count }';

async function listed(api: Api, { name, columns }: Table): Promise<any[]> {
  const values = 'extra.y' in columns ? 'x extra { y z }' : 'x y';
  return (
    await api.data(
      `{ rows: ${name.toLowerCase()}s(orderBy: { serial: ASC }) { id serial pinned ${values} } }`,
    )
  ).rows;
}

describe.each(databases)('random mutations of random mappings on $name', (database) => {
  it.each(seeds)('change what was asked, and nothing else (seed %i)', async (seed) => {
    const dice = new Dice(seed);
    const mapping = randomMapping(dice, database);
    const resolvers = [defineEntities(mapping, database)];
    const dataSource = await database.open(mapping.tables.map(({ entity }) => entity));
    try {
      const api = await buildApi({ dataSource, resolvers });
      const model = new Model(mapping);
      const ids = new Map<number, string>();
      const mutations = new Mutations(dice, model, ids);
      const tables = new Tables(dataSource, mapping);
      let before = await tables.values();

      for (let step = 0; step < STEPS; step++) {
        const { mutation, input, patched, apply } = mutations.next();
        const type = `${mutation[0].toUpperCase()}${mutation.slice(1)}Input`;
        // Now and then another field follows in the same transaction, and may fail.
        const sequel = dice.chance(0.25) && dice.pick([DELETES_NOTHING, IS_REFUSED]);
        const fields = `${mutation}(input: $input) { clientMutationId } ${sequel || ''}`;
        const call = `mutation ($input: ${type}!) ${sequel ? '@atomic' : ''} { ${fields} }`;
        const applyAll = () => {
          apply();
          if (sequel === IS_REFUSED) throw new Refusal('BAD_USER_INPUT');
        };
        const { errors } = await api.reply(call, { input });
        // Beside each comparison, so that a failure shows the step that led to it.
        const asked = `${step}: ${call} ${JSON.stringify(input)} ${errors?.[0].message ?? ''} ${api.logged.at(-1)?.error ?? ''}`;

        expect([asked, errors?.[0].extensions?.code]).toEqual([asked, model.attempt(applyAll)]);
        expect([asked, await tables.structure()]).toEqual([asked, expectedStructure(model)]);
        for (const table of mapping.tables) {
          const rows = await listed(api, table);
          for (const { serial, id } of rows) if (!ids.has(serial)) ids.set(serial, id);
          const shown = rows.map(({ extra, ...row }) => ({
            ...row,
            ...(extra && { 'extra.y': extra.y, 'extra.z': extra.z }),
          }));
          const wanted = model
            .live(table)
            .map(({ serial, pinned, values }) => ({ id: ids.get(serial), serial, pinned, ...values }));
          expect([asked, shown]).toEqual([asked, wanted.sort((a, b) => a.serial - b.serial)]);
        }
        const after = await tables.values();
        const untouched = [...after.keys()].filter(
          (serial) => before.has(serial) && (errors || !patched.includes(serial)),
        );
        const of = (values: typeof after) => [asked, untouched.map((serial) => values.get(serial))];
        expect(of(after)).toEqual(of(before));
        before = after;
      }
    } finally {
      await dataSource.close();
    }
  });
});
