import { join } from 'node:path';
import { runOutsideJest } from './support/outside-jest';

it('passes one suite under every host', () => {
  const hosts = ['serve', 'Yoga', 'Apollo Server', 'Mercurius', 'Mercurius with jit'];
  expect(runOutsideJest(join(__dirname, 'hosts.suite.ts'))).toEqual([
    ...hosts.map((name) => `a schema under ${name}`),
    'subscriptions under Mercurius',
  ]);
});
