import { randomUUID } from 'node:crypto';
import { DataSource } from 'typeorm';
import { startAccounts, User } from './accounts';
import { startGateway } from './gateway';
import { Review, startReviews } from './reviews';
import { seed } from './seed';

function database(entity: new () => object): Promise<DataSource> {
  const options = { type: 'better-sqlite3', database: ':memory:', synchronize: true } as const;
  return new DataSource({ ...options, entities: [entity] }).initialize();
}

async function main(): Promise<void> {
  const [accountsDb, reviewsDb] = await Promise.all([database(User), database(Review)]);
  await seed(accountsDb, reviewsDb);
  const secret = randomUUID();
  const accounts = await startAccounts(accountsDb, 0, secret);
  const reviews = await startReviews(reviewsDb, 0, secret);
  const urls = { accounts: accounts.url, reviews: reviews.url };
  const gateway = await startGateway(urls, Number(process.env.PORT ?? 4000), secret);
  console.log(
    `The gateway is at ${gateway.url}\nAccounts are at ${accounts.url}\nReviews are at ${reviews.url}`,
  );
  for (const signal of ['SIGINT', 'SIGTERM'])
    process.once(
      signal,
      () => void gateway.close().then(() => Promise.all([accounts.close(), reviews.close()])),
    );
}

main().catch((error: unknown) => {
  console.error(error);
  process.exit(1);
});
