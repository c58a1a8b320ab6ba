import { ATOMIC_WRITES, SESSIONS, type Build, type Plugin } from '@wormwood/core';
import { planner } from '@wormwood/planner';
import type { DataSource } from 'typeorm';
import { TypeOrmAdapter } from './adapter';
import { openDialect } from './dialects/open-dialect';
import { watchTenantWrites } from './events/tenant-writes';
import { mismatchesOf, missingFromDatabase } from './mapping/catalog-warnings';
import type { TypeOrmOptions } from './options';
import { refuseUnrunBuilders } from './reading/unrun-builders';
import { DATABASES } from './running/database';
import { atomicWrites } from './writing/atomic-writes';
import { CrudMutations } from './writing/mutations/crud-mutations';

function warnOfUnlikeTables(build: Build, adapter: TypeOrmAdapter): void {
  const { models, logger } = build.runtime;
  for (const source of new Set([...models.values()].map((model) => model.source))) {
    if (!source || !adapter.owns(source)) continue;
    const missing = missingFromDatabase(source.metadata, adapter.dialect);
    if (missing) logger.warn(missing);
    for (const mismatch of mismatchesOf(source)) logger.warn(mismatch);
  }
}

/** Serves the entities of a DataSource, which it initializes if that has not been done. Use one for each DataSource. */
export function typeorm<Context = unknown>(
  dataSource: DataSource,
  options: TypeOrmOptions<Context> = {},
): Plugin {
  return {
    name: 'typeorm',
    requires: [planner],
    async install(build) {
      if (!dataSource.isInitialized) await dataSource.initialize();
      const given = options as TypeOrmOptions;
      const adapter = new TypeOrmAdapter(
        dataSource,
        await openDialect(dataSource, given),
        given,
        build.runtime,
      );
      await adapter.runner.sessions.probe();
      build.provide(SESSIONS, [...(build.runtime.service(SESSIONS) ?? []), adapter.sessions]);
      if (given.manager)
        build.beforeOperation((execution, info) => watchTenantWrites(adapter, execution, info));
      build.addAdapter(adapter);
      build.provide(DATABASES, [...(build.runtime.service(DATABASES) ?? []), adapter]);
      const others = build.runtime.service(ATOMIC_WRITES) ?? [];
      build.provide(ATOMIC_WRITES, [...others, atomicWrites(adapter, build.runtime)]);
      return {
        afterFields: () => new CrudMutations(build, adapter).generateAll(),
        beforeEmit: () => refuseUnrunBuilders(build),
        onSchema: () => warnOfUnlikeTables(build, adapter),
      };
    },
  };
}
