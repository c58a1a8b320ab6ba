import { DataSource, type DataSourceOptions, type EntityManager } from 'typeorm';
import { typeorm, type Plugin } from 'wormwood';
import { entities, Track } from '../entities';
import { SnakeCaseNaming } from '../naming-strategy';
import { readDataFile, type DataRow } from './data-file';

// SQL Server takes 2,100 parameters in a statement.
const ROWS_PER_INSERT = 100;

function connectionOptions(url: string | undefined): DataSourceOptions {
  if (!url) return { type: 'better-sqlite3', database: ':memory:' };
  if (/^postgres(ql)?:/.test(url)) {
    const replica = process.env.DATABASE_REPLICA_URL;
    if (!replica) return { type: 'postgres', url };
    return { type: 'postgres', replication: { master: { url }, slaves: [{ url: replica }] } };
  }
  if (url.startsWith('mysql:')) return { type: 'mysql', url, timezone: 'Z' };
  if (url.startsWith('mssql:')) return { type: 'mssql', url, options: { trustServerCertificate: true } };
  throw new Error('DATABASE_URL must start with postgres://, mysql://, mssql://, opensearch:// or memory:');
}

async function insertAll(manager: EntityManager, table: string, rows: DataRow[] = []): Promise<void> {
  for (let start = 0; start < rows.length; start += ROWS_PER_INSERT) {
    const values = rows.slice(start, start + ROWS_PER_INSERT);
    await manager.createQueryBuilder().insert().into(table).values(values).updateEntity(false).execute();
  }
}

async function fill(dataSource: DataSource): Promise<void> {
  const tables = readDataFile();
  await dataSource.transaction(async (manager) => {
    for (const { name } of entities) await insertAll(manager, name, tables[name]);
    const links = tables.PlaylistTrack?.map(({ playlistId, trackId }) => ({
      playlist_id: playlistId,
      track_id: trackId,
    }));
    await insertAll(manager, 'playlist_track', links);
  });
  if (dataSource.options.type === 'postgres') await dataSource.query('ANALYZE');
}

export async function openSql(url: string | undefined): Promise<Plugin> {
  const dataSource = new DataSource({
    ...connectionOptions(url),
    entities,
    namingStrategy: new SnakeCaseNaming(),
  });
  await dataSource.initialize();
  const runner = dataSource.createQueryRunner();
  const hasTables = await runner.hasTable('track').finally(() => runner.release());
  if (!hasTables) await dataSource.synchronize();
  if (!(await dataSource.manager.exists(Track))) await fill(dataSource);
  return typeorm(dataSource);
}
