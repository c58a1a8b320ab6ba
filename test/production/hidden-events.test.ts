import { Book, posting, useLibrary } from './library';

// test/leaks reads events one at a time, which a stream that is sent at once does not allow.
const start = useLibrary();

async function streamsOf(hiddenWork: (manager: any) => Promise<unknown>) {
  const { url, dataSource } = await start();
  const { manager } = dataSource;
  const open = async (field) => {
    const request = { query: `subscription { ${field} { id title notes } }` };
    const { body } = await fetch(url, posting(request, { accept: 'text/event-stream' }));
    return async () => {
      let text = '';
      for await (const chunk of body!) if ((text += Buffer.from(chunk)).includes('Marker')) break;
      return text;
    };
  };
  const [created, updated, deleted] = await Promise.all(
    ['bookCreated', 'bookUpdated', 'bookDeleted'].map(open),
  );
  await hiddenWork(manager);
  await manager.save(Book, { id: 9, title: 'Marker' });
  const texts = [await created()];
  const marker = await manager.save(manager.create(Book, { id: 2, title: 'Marker' }));
  texts.push(await updated());
  await manager.remove(marker);
  return [...texts, await deleted()];
}

it('changes no byte of an event stream when hidden data changes', async () => {
  const before = await streamsOf(async () => {});
  const after = await streamsOf(async (manager) => {
    await manager.save(Book, { id: 5, title: 'A new draft', draft: 1 });
    await manager.save(Book, { id: 4, title: 'A changed draft' });
    await manager.save(Book, { id: 2, notes: 'A secret' });
    await manager.remove(await manager.findOneBy(Book, { id: 4 }));
  });
  expect(before).toEqual(Array(3).fill(expect.stringContaining('"title":"Marker","notes":null')));
  expect(after).toEqual(before);
});
