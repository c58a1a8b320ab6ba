import { createRequire } from 'node:module';
import { DataSource } from 'typeorm';

/** The methods that the options `dropSchema`, `migrationsRun` and `synchronize` call, and what skipping each means. */
const SKIPPED = {
  dropDatabase: 'did not drop the tables',
  runMigrations: 'ran no migration',
  synchronize: 'did not synchronize the tables',
} as const;

type Method = (this: DataSource, ...args: unknown[]) => Promise<unknown>;

// It has no tables until the module makes them, and nothing in it outlives the command.
function isInMemory({ options }: DataSource): boolean {
  return options.database === ':memory:' || (options.type === 'sqljs' && !options.location);
}

function dataSourceClassOf(file: string): typeof DataSource {
  try {
    return (createRequire(file)('typeorm') as { DataSource: typeof DataSource }).DataSource;
  } catch {
    return DataSource;
  }
}

/** Keeps TypeORM from altering tables while the user's module loads, which could lose data and hide each difference. */
export function keepTables(file: string): void {
  for (const { prototype } of new Set([DataSource, dataSourceClassOf(file)])) {
    for (const [name, skipped] of Object.entries(SKIPPED)) {
      const original = Reflect.get(prototype, name) as Method;
      const guarded: Method = function (...args) {
        if (isInMemory(this)) return original.apply(this, args);
        // At once, because it explains the failure of a module that needs its tables.
        console.error(`wormwood: doctor only examines the database, so TypeORM ${skipped}.`);
        return Promise.resolve(name === 'runMigrations' ? [] : undefined);
      };
      Reflect.set(prototype, name, guarded);
    }
  }
}
