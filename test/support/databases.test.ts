import { Column, DataSource, Entity, PrimaryColumn } from 'typeorm';
import { databases, only } from './databases';

@Entity()
class Note {
  @PrimaryColumn('int') id!: number;
  @Column({ type: String, length: 20 }) text!: string;
}

describe.each(databases)('test databases on $name', (database) => {
  it('share no rows', async () => {
    const [first, second] = await Promise.all([database.open([Note]), database.open([Note])]);
    await first.manager.insert(Note, { id: 1, text: 'a' });
    const counts = [await first.manager.count(Note), await second.manager.count(Note)];
    await Promise.all([first.close(), second.close()]);
    expect(counts).toEqual([1, 0]);
  });

  it('sort by code point, and record what is sent', async () => {
    const dataSource = await database.open([Note]);
    await dataSource.manager.insert(
      Note,
      ['é', 'a', '😀', 'Z'].map((text, id) => ({ id, text })),
    );
    const { result, statements } = await dataSource.record(() =>
      dataSource.manager.find(Note, { order: { text: 'ASC' } }),
    );
    await dataSource.close();
    expect(result.map(({ text }) => text)).toEqual(['Z', 'a', 'é', '😀']);
    expect(statements).toEqual([{ sql: expect.stringContaining('ORDER BY'), parameters: [] }]);
  });
});

only('postgres', 'mysql')('a dropped database on $name', (database) => {
  // PgBouncer keeps a client waiting while it tries the server again.
  const unlessPooled = database.isPooled ? it.skip : it;

  unlessPooled('is gone', async () => {
    const { options, drop } = await database.create();
    await (await new DataSource(options).initialize()).destroy();
    await drop();
    await expect(new DataSource(options).initialize()).rejects.toThrow(/does not exist|Unknown database/);
  });
});

only('mysql')('the default collation on $name', (database) => {
  it('ignores case', async () => {
    const dataSource = await database.open([Note], { collation: 'default' });
    await dataSource.manager.insert(Note, { id: 1, text: 'a' });
    const count = await dataSource.manager.countBy(Note, { text: 'A' });
    await dataSource.close();
    expect(count).toBe(1);
  });
});
