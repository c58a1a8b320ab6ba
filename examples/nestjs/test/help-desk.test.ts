import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { runOutsideJest } from '../../../test/support/outside-jest';

// `npm test` installs it.
const hasNest12 = existsSync(join(__dirname, '../../../scripts/nest-12/node_modules'));

// The service needs `emitDecoratorMetadata`, as Nest's services do, and NestJS 12 is made of ES modules.
const run = (major: string) =>
  runOutsideJest(join(__dirname, 'help-desk.suite.ts'), { NEST_MAJOR: major, DECORATOR_METADATA: '1' });

it('keeps its answers and gains ours on NestJS 11', () => {
  expect(run('11')).toEqual(['on Express', 'on Fastify']);
});

(hasNest12 ? it : it.skip)('does the same on NestJS 12', () => {
  expect(run('12')).toEqual(['on Express', 'on Fastify']);
});
