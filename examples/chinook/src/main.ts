import { buildSchema, cql, relay, serve } from 'wormwood';
import { contextOf } from './context';
import { ChinookResolver } from './resolver';
import { openStore } from './stores/open-store';

// Chinook's times have no zone, and the drivers read such times as local ones.
process.env.TZ = 'UTC';

async function main(): Promise<void> {
  const store = await openStore(process.env.DATABASE_URL);
  const schema = await buildSchema({
    resolvers: [ChinookResolver],
    plugins: [store, cql(), relay()],
    requireRules: false,
  });
  const server = await serve({ schema, port: Number(process.env.PORT ?? 4000), context: contextOf });
  console.log(`Chinook is at ${server.url}`);
}

main().catch((error: unknown) => {
  console.error(error);
  process.exit(1);
});
