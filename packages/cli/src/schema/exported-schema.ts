import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { isSchema, type GraphQLSchema } from 'graphql';
import { CommandError } from '../command';
import { isNestModule, schemaOfNestModule } from './nest-module';

export interface LoadRequest {
  readonly file: string;
  readonly isEsm: boolean;
  readonly exportName?: string;
}

type Exports = Record<string, unknown>;

function nameOfExport(exported: Exports, wanted: string | undefined): string {
  const all = Object.keys(exported);
  const modules = all.filter((name) => isNestModule(exported[name]));
  const names = wanted
    ? [wanted]
    : ['schema', 'default', 'AppModule', ...(modules.length === 1 ? modules : [])];
  const name = names.find((candidate) => Object.hasOwn(exported, candidate));
  if (name) return name;
  const others = all.join(', ') || 'nothing';
  throw new CommandError(`It has no export "${names[0]}". It exports ${others}. See --export.`);
}

/** Runs the user's file in this process, and gives its schema. What it opens, such as a database, stays open. */
export async function exportedSchema({ file, isEsm, exportName }: LoadRequest): Promise<GraphQLSchema> {
  const loaded: unknown = isEsm ? await import(pathToFileURL(file).href) : createRequire(file)(file);
  const isLone = isSchema(loaded) || typeof loaded === 'function';
  const exported = ((isLone ? { default: loaded } : loaded) ?? {}) as Exports;
  const name = nameOfExport(exported, exportName);
  const value = exported[name];
  const given: unknown = await (typeof value === 'function' && !isNestModule(value) ? value() : value);
  if (isSchema(given)) return given;
  if (isNestModule(given)) return schemaOfNestModule(given, file);
  throw new CommandError(
    `"${name}" is not a GraphQLSchema or a Nest module, a promise of one or a function that gives one.`,
  );
}
