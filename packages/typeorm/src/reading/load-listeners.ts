import type { Execution } from '@wormwood/core';
import type { SqlSource } from '../mapping/sql-source';
import type { StatementRunner } from '../running/statement-runner';

/** Runs the `@AfterLoad` listeners and subscribers of entities. With `holdRelations`, not those of related ones. */
export function runLoadListeners(
  runner: StatementRunner,
  { family, metadata: base }: SqlSource,
  entities: readonly object[],
  execution: Execution,
  holdRelations = false,
): Promise<void> {
  // A listener that uses its event's runner connects it only then.
  return runner.withRunner(execution, async ({ broadcaster }) => {
    for (const metadata of family.size > 1 ? family.values() : [base]) {
      const own = entities.filter((entity) => family.size === 1 || entity.constructor === metadata.target);
      // TypeORM follows every relation in the metadata, and has run the listeners of those entities before.
      const alone = holdRelations
        ? (Object.create(metadata, { relations: { value: [] } }) as typeof metadata)
        : metadata;
      await broadcaster.broadcast('Load', alone, own);
    }
  });
}
