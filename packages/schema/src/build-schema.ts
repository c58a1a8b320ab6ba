import { FOREIGN_TYPES, PROTECTION, type Plugin, type PluginHooks } from '@wormwood/core';
import type { GraphQLSchema } from 'graphql';
import { attachRules } from './authorization/attach-rules';
import { checkMisplacedGuards } from './authorization/misplaced';
import { widenHideableFields } from './authorization/nullability';
import { SchemaProtection } from './authorization/protection';
import { checkRequiredRules } from './authorization/required-rules';
import { guardSubtypeRows } from './authorization/subtype-guards';
import { discover } from './builder/discovery';
import { SchemaBuild } from './builder/schema-build';
import { emitValidSchema } from './builder/validate';
import { warnOfGraphqlCopies } from './mistakes/graphql-copies';
import { checkOtherLibraries } from './mistakes/other-libraries';
import { checkPluginList } from './mistakes/plugin-list';
import { warnOfRenamedClasses } from './mistakes/renamed-classes';
import type { BuildSchemaOptions } from './options';
import { callerSchemas } from './visibility/caller-schemas';

/**
 * Builds a plain `GraphQLSchema` from decorated classes.
 *
 * @throws BuildError, which lists every problem found.
 */
export async function buildSchema<Context = unknown>(
  given: BuildSchemaOptions<Context>,
): Promise<GraphQLSchema> {
  const options = given as BuildSchemaOptions;
  checkPluginList(options.plugins ?? []);
  const plugins = withRequirements(options.plugins ?? []);
  const build = new SchemaBuild(options, new Set(plugins.map(({ name }) => name)));
  const hooks: PluginHooks[] = [];
  for (const plugin of plugins) hooks.push((await plugin.install(build)) ?? {});

  const found = await discover(options.discover ?? [], options.resolvers ?? [], build);
  const resolvers = [...(options.resolvers ?? []), ...found.resolvers];
  build.collect([...(options.types ?? []), ...found.types], resolvers, hooks);
  warnOfGraphqlCopies(build.runtime.logger);
  warnOfRenamedClasses(build);
  checkOtherLibraries(build, resolvers);
  checkMisplacedGuards(build);
  const protection = new SchemaProtection(build);
  build.provide(PROTECTION, protection);
  attachRules(build, protection);
  checkRequiredRules(build);
  widenHideableFields(build);
  for (const hook of hooks) hook.beforeEmit?.();
  protection.forgetGuards();
  guardSubtypeRows(build, protection);

  const emitted = emitValidSchema(build);
  const schema = build.runtime.service(FOREIGN_TYPES)?.finish(emitted) ?? emitted;
  build.runtime.schemaFor = callerSchemas(schema, build.runtime.logger);
  for (const hook of hooks) await hook.onSchema?.(schema);
  if (build.problems.length > 0) throw build.failure();
  return schema;
}

function withRequirements(listed: readonly Plugin[]): Plugin[] {
  const ordered = new Set<Plugin>();
  const add = (plugin: Plugin): void => {
    for (const required of plugin.requires ?? []) {
      add([...listed, ...ordered].find(({ name }) => name === required.name) ?? required);
    }
    ordered.add(plugin);
  };
  listed.forEach(add);
  return [...ordered];
}
