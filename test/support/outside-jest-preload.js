// Lets a suite that is written for Jest run from source under node:test. NEST_MAJOR=12 swaps in NestJS 12,
// and DECORATOR_METADATA=1 stands for `emitDecoratorMetadata`.
const fs = require('node:fs');
const Module = require('node:module');
const path = require('node:path');
const { after, before, describe, it } = require('node:test');
const { transformSync } = require('@swc/core');
const { expect } = require('expect');

const root = path.join(__dirname, '../..');

function sourceOf(name) {
  if (name === 'wormwood') return 'src/index.ts';
  if (name.startsWith('wormwood/')) return `src/${name.slice('wormwood/'.length)}.ts`;
  if (name === '@wormwood/nestjs/graphql') return 'packages/nestjs/src/graphql/index.ts';
  return name.startsWith('@wormwood/') ? `packages/${name.split('/')[1]}/src/index.ts` : undefined;
}

const nest12 = process.env.NEST_MAJOR === '12' && [path.join(root, 'scripts/nest-12')];
const resolve = Module._resolveFilename;
Module._resolveFilename = function (name, parent, isMain, options) {
  const source = sourceOf(name);
  if (source) return path.join(root, source);
  const isSwapped = nest12 && name.startsWith('@nestjs/');
  return resolve.call(this, name, parent, isMain, isSwapped ? { paths: nest12 } : options);
};

require.extensions['.ts'] = (loading, filename) => {
  const { code } = transformSync(fs.readFileSync(filename, 'utf8'), {
    filename,
    module: { type: 'commonjs' },
    jsc: {
      target: 'es2022',
      keepClassNames: true,
      parser: { syntax: 'typescript', decorators: true },
      transform: {
        legacyDecorator: true,
        decoratorMetadata: process.env.DECORATOR_METADATA === '1',
        useDefineForClassFields: false,
      },
    },
  });
  loading._compile(code, filename);
};

Object.assign(globalThis, { describe, it, expect, beforeAll: before, afterAll: after });
