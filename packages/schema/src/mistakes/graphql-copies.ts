import { createRequire } from 'node:module';
import { ONE_GRAPHQL, type Logger } from '@wormwood/core';

const VERSION_MODULE = /(?<=[\\/]node_modules[\\/]graphql)[\\/]version\.js$/;

/** Only a warning, since a tool may well keep a copy of its own that never meets the schema. */
export function warnOfGraphqlCopies(logger: Logger): void {
  const loaded = Object.keys(createRequire(process.execPath).cache ?? {});
  const copies = loaded.filter((file) => VERSION_MODULE.test(file));
  if (copies.length < 2) return;
  const folders = copies.map((file) => file.replace(VERSION_MODULE, '')).join(' and ');
  logger.warn(
    `More than one copy of graphql is loaded, from ${folders}. One copy refuses the types and schemas of another. ${ONE_GRAPHQL}`,
  );
}
