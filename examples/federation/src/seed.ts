import type { DataSource } from 'typeorm';
import { User } from './accounts';
import { Review } from './reviews';

export async function seed(accounts: DataSource, reviews: DataSource): Promise<void> {
  await accounts.manager.insert(User, [
    { id: 1, name: 'Ann', email: 'ann@example.com', privacy: 'public' },
    { id: 2, name: 'Bob', email: 'bob@example.com', privacy: 'public' },
    { id: 3, name: 'Cy', email: 'cy@example.com', privacy: 'private' },
  ]);
  await reviews.manager.insert(Review, [
    { authorId: 1, body: 'Sharp and light', stars: 5, state: 'published' },
    { authorId: 1, body: 'Not sure yet', stars: 3, state: 'draft' },
    { authorId: 2, body: 'Too heavy', stars: 2, state: 'published' },
    { authorId: 3, body: 'Does the job', stars: 4, state: 'published' },
  ]);
}
