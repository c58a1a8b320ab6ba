import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { runOutsideJest } from '../../../test/support/outside-jest';

// `npm test` installs it.
const isInstalled = existsSync(join(__dirname, '../../../scripts/nest-12/node_modules'));

(isInstalled ? it : it.skip)('passes the same suites on NestJS 12', () => {
  expect(runOutsideJest(join(__dirname, 'suites-for-nest-12.ts'), { NEST_MAJOR: '12' })).toContain(
    'runs on NestJS 12',
  );
});
