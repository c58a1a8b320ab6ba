import { isDeepStrictEqual } from 'node:util';
import { databases, type TestDataSource } from '../support/databases';
import { enableRowSecurity } from './application';
import { sampleBlueprint } from './blueprint';
import { declareEntities } from './classes';
import { Dice } from './dice';
import { transcriptOf, type Entry } from './transcript';
import { describeChange, hiddenChanges, sampleWorld } from './worlds';

// Each seed makes an application, and runs it twice with the same requests. The second time, the other tenant has
// other data, and an admin changes much that the user may not see. The user must be told just the same.

const ROUNDS = Number(process.env.WORMWOOD_ROUNDS ?? 1);
const FIRST_SEED = { sqlite: 1, postgres: 10_001, mysql: 20_001, mssql: 30_001 };

// Every hidden field makes an error, and Jest maps each frame of each one's stack to its source.
Error.stackTraceLimit = 4;

function firstDifference(before: any, after: any, path: string): string | undefined {
  if (isDeepStrictEqual(before, after)) return undefined;
  const areObjects = [before, after].every((value) => typeof value === 'object' && value !== null);
  if (!areObjects) return `${path} was ${JSON.stringify(before)}, and is ${JSON.stringify(after)}`;
  const key = Object.keys({ ...before, ...after }).find(
    (each) => !isDeepStrictEqual(before[each], after[each]),
  )!;
  return firstDifference(before[key], after[key], `${path}.${key}`);
}

function differences(before: Entry[], after: Entry[]): string[] {
  return before.flatMap((entry, index) => {
    const difference = firstDifference(entry, after[index], String(index));
    return difference ? `${difference}, for ${entry.source}` : [];
  });
}

describe.each(databases)('hidden data under random schemas on $name', (database) => {
  const length = ROUNDS * (database.name === 'sqlite' ? 2 : 1);
  const seeds = Array.from({ length }, (_, index) => FIRST_SEED[database.name] + index);
  const opened: TestDataSource[] = [];
  afterEach(() => Promise.all(opened.splice(0).map((dataSource) => dataSource.close())));

  it.each(seeds)('changes no reply, write or event (seed %i)', async (seed) => {
    const dice = new Dice(seed);
    const blueprint = sampleBlueprint(dice, database.name);
    const families = declareEntities(blueprint);
    const sharesTables = blueprint.tenancy !== 'database';
    while (opened.length < (sharesTables ? 1 : 2))
      opened.push(await database.open(families.flatMap(({ stored }) => stored)));
    if (blueprint.tenancy === 'rowSecurity') await enableRowSecurity(opened[0]!, families);

    const tenant = (id: number, dataSource: TestDataSource, firstId: number) => ({
      ...{ id, dataSource, firstId },
      world: sampleWorld(dice, blueprint, firstId),
    });
    const home = tenant(1, opened[0]!, 1);
    const neighbour = () => tenant(2, opened.at(-1)!, sharesTables ? 51 : 1);
    const changes = hiddenChanges(dice, blueprint, home.world);
    const setting = { seed, blueprint, families, home };
    try {
      const before = await transcriptOf({ ...setting, neighbour: neighbour(), changes: [] });
      const after = await transcriptOf({ ...setting, neighbour: neighbour(), changes });
      const logged = [...before.logged, ...after.logged];
      expect(logged.find((entry) => !String(entry).startsWith('cache() keeps nothing'))).toBeUndefined();
      expect(differences(before.entries, after.entries)).toEqual([]);

      const succeeded = (kind: string) =>
        before.entries.some(
          ({ source, replies }) => source.startsWith(kind) && replies.every(({ data }) => data),
        );
      expect([changes.length > 0, ...['{', 'mutation', 'subscription'].map(succeeded)]).not.toContain(false);
    } catch (error) {
      (error as Error).message += `\n\nThe application: ${JSON.stringify(blueprint)}`;
      (error as Error).message += `\nThe changes: ${changes.map(describeChange).join('; ')}`;
      throw error;
    }
  });
});
