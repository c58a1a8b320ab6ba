import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import {
  definitionOf,
  isRecord,
  roleOf,
  warnOfMissingResolvers,
  type Build,
  type Class,
  type DefinedType,
} from '@wormwood/core';
import { isEnumType, isScalarType } from 'graphql';
import { glob } from 'tinyglobby';

// Under ts-node and Jest only `require` can load a source file.
const NEEDS_REQUIRE =
  /^(ERR_UNKNOWN_FILE_EXTENSION|ERR_VM_DYNAMIC_IMPORT_CALLBACK_MISSING.*|MODULE_NOT_FOUND)$/;

async function exportsOf(file: string): Promise<unknown[]> {
  let loaded: Record<string, unknown>;
  try {
    loaded = (await import(pathToFileURL(file).href)) as Record<string, unknown>;
  } catch (error) {
    if (!isRecord(error) || !NEEDS_REQUIRE.test(String(error.code))) throw error;
    loaded = createRequire(file)(file) as Record<string, unknown>;
  }
  return [...Object.values(loaded), ...(isRecord(loaded.default) ? Object.values(loaded.default) : [])];
}

function isDefinedType(value: unknown): value is DefinedType {
  if (!isRecord(value)) return false;
  return value.kind === 'union'
    ? typeof value.types === 'function'
    : isScalarType(value.graphql) || isEnumType(value.graphql);
}

/** The types and resolvers that the modules matching `patterns` export. A pattern that starts with `!` excludes. */
export async function discover(
  patterns: readonly string[],
  listed: readonly Class[],
  build: Build,
): Promise<{ types: (Class | DefinedType)[]; resolvers: Class[] }> {
  const types: (Class | DefinedType)[] = [];
  const resolvers: Class[] = [];
  const exported: unknown[] = [];
  const ignore = patterns.filter((pattern) => pattern.startsWith('!')).map((pattern) => pattern.slice(1));
  for (const pattern of patterns.filter((each) => !each.startsWith('!'))) {
    const matches = await glob(pattern, { absolute: true, ignore });
    const files = matches.filter((file) => /(?<!\.d)\.[cm]?[jt]sx?$/.test(file)).sort();
    if (files.length === 0) {
      build.report({
        at: `discover: ${pattern}`,
        cause: 'No module matches.',
        remedy:
          'A relative glob starts at the working directory; build it from __dirname or import.meta.dirname.',
      });
    }
    for (const file of files) {
      for (const value of await exportsOf(file)) {
        exported.push(value);
        if (typeof value === 'function' && definitionOf(value as Class)) {
          (roleOf(value as Class, 'resolver') ? resolvers : types).push(value as Class);
        } else if (isDefinedType(value)) {
          types.push(value);
        }
      }
    }
  }
  warnOfMissingResolvers(
    [...exported, ...listed.filter((each) => each && definitionOf(each))],
    build.runtime.logger,
  );
  return { types, resolvers };
}
