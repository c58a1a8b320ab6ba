import type { TestDataSource } from '../../../../test/support/databases';
import type { Statement } from '../../../../test/support/statement-recorder';

type Measure = (dataSource: TestDataSource, statement: Statement, tables: string[]) => Promise<number>;

/** Runs a statement, and counts its work: pages read on PostgreSQL, and rows examined elsewhere. */
export const workDone: Record<string, Measure> = {
  async postgres(dataSource, { sql, parameters }) {
    const [row] = await dataSource.query(
      `EXPLAIN (ANALYZE, BUFFERS, TIMING OFF, FORMAT JSON) ${sql}`,
      parameters,
    );
    const { Plan } = row['QUERY PLAN'][0];
    return Plan['Shared Hit Blocks'] + Plan['Shared Read Blocks'];
  },

  async mysql(dataSource, { sql, parameters }) {
    const runner = dataSource.createQueryRunner();
    const connection = (await runner.connect()).promise();
    const reads = async () => {
      const [rows] = await connection.query(`SHOW SESSION STATUS LIKE 'Handler_read%'`);
      return rows.reduce((sum: number, { Value }: any) => sum + Number(Value), 0);
    };
    try {
      const [first, second] = [await reads(), await reads()];
      await connection.execute(sql, parameters);
      return (await reads()) - second - (second - first);
    } finally {
      await runner.release();
    }
  },

  // The driver has no counters, so a view of the same name stands before each table and counts its rows.
  async sqlite(dataSource, { sql, parameters }, tables) {
    const database = (dataSource.driver as any).databaseConnection;
    let visits = 0;
    database.function('visit', (_: unknown) => ++visits);
    for (const table of tables)
      database.exec(`CREATE TEMP VIEW ${table} AS SELECT * FROM main.${table} WHERE visit(id)`);
    try {
      database.prepare(sql).all(parameters);
      return visits;
    } finally {
      for (const table of tables) database.exec(`DROP VIEW temp.${table}`);
    }
  },
};
