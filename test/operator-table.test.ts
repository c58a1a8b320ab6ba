import { readFileSync } from 'node:fs';
import { typeorm } from 'wormwood';
import { PAGE, withCurrentTable } from '../scripts/operator-table/page';
import { operatorsOf } from '../scripts/operator-table/sample';
import { sampleEntity, SQL_STORES, sqlOperators } from '../scripts/operator-table/sql-stores';
import { databases } from './support/databases';

describe('the table of operators', () => {
  it('is current: if not, run npx tsx scripts/operator-table/write.ts', async () => {
    const page = readFileSync(PAGE, 'utf8');
    expect(page).toBe(await withCurrentTable(page));
  });

  it.each(databases.filter(({ lacksPostgis }) => !lacksPostgis))(
    'says what a schema shows on a running $name',
    async (database) => {
      const store = SQL_STORES[database.name];
      const sample = sampleEntity(store);
      const dataSource = await database.open([sample]);
      try {
        if (database.name === 'postgres') await dataSource.query('CREATE EXTENSION pg_trgm');
        expect(await operatorsOf(sample, typeorm(dataSource))).toEqual(await sqlOperators(store));
      } finally {
        await dataSource.close();
      }
    },
  );
});
