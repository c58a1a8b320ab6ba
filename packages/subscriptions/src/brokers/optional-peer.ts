/* eslint-disable @typescript-eslint/no-require-imports -- Bundlers take a literal require inside try for an optional package. */
import type * as IoRedis from 'ioredis';
import type * as Pg from 'pg';

function missing(name: string, user: string, cause: unknown): Error {
  return new Error(`${user} needs the package ${name}: run "npm install ${name}"`, { cause });
}

export function loadIoRedis(): typeof IoRedis {
  try {
    return require('ioredis') as typeof IoRedis;
  } catch (cause) {
    throw missing('ioredis', 'redisBroker', cause);
  }
}

export function loadPg(): typeof Pg {
  try {
    return require('pg') as typeof Pg;
  } catch (cause) {
    throw missing('pg', 'postgresBroker', cause);
  }
}
