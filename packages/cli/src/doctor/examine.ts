import { PROTECTION, runtimeOf, type ObjectModel } from '@wormwood/core';
import { everyone } from '@wormwood/schema';
import type { GraphQLSchema } from 'graphql';
import { EntityMetadata, type DataSource } from 'typeorm';
import { CommandError } from '../command';
import { catalogReaderOf, foldsNames } from '../dialects/choose-dialect';
import { differencesOf } from './differences';
import { missingIndexes, relationLookups, ruleLookups, type Lookup } from './missing-indexes';
import { declarativeRules, OPEN, protectionTable } from './protection-table';
import type { Difference, MissingIndex, Report } from './report';
import { filtersOf } from './rule-filters';
import { storedTables } from './stored-tables';

export interface Examination {
  /** Callers to ask the rules about, beside the stand-ins. */
  readonly contexts: readonly unknown[];
}

function entityOf({ source }: ObjectModel): EntityMetadata | undefined {
  return source && 'metadata' in source && source.metadata instanceof EntityMetadata
    ? source.metadata
    : undefined;
}

function dataSourceOf(entity: EntityMetadata): DataSource {
  // TypeORM 0.3 calls it `connection`.
  const { dataSource, connection } = entity as unknown as Record<string, DataSource | undefined>;
  return (dataSource ?? connection) as DataSource;
}

function lookupsOfRules(model: ObjectModel, contexts: readonly unknown[], notes: string[]): Lookup[] {
  const entity = entityOf(model) as EntityMetadata;
  return declarativeRules(model).flatMap(({ rows }) => {
    if (!rows || rows === everyone) return [];
    const filters = filtersOf(rows, contexts);
    if (filters.length === 0)
      notes.push(
        `The rows rule of ${model.name} gave no filter. If it has one for some callers, name one with --context.`,
      );
    return filters.flatMap((filter) => ruleLookups(entity, filter, `the rule of ${model.name}`));
  });
}

export async function examine(schema: GraphQLSchema, { contexts }: Examination): Promise<Report> {
  const runtime = runtimeOf(schema);
  if (!runtime)
    throw new CommandError('Its schema was not made by buildSchema, so it has no entities or rules.');
  const unlisted = runtime.service(PROTECTION)?.unlisted ?? [];
  const models = [...runtime.models.values(), ...unlisted].filter(entityOf);
  const ownerOf = (model: ObjectModel): DataSource => dataSourceOf(entityOf(model) as EntityMetadata);
  const [differences, missing, notes]: [Difference[], MissingIndex[], string[]] = [[], [], []];

  for (const dataSource of new Set(models.map(ownerOf))) {
    const { type, synchronize } = dataSource.options;
    if (synchronize)
      notes.push(
        'The DataSource has `synchronize: true`, which alters tables and can lose data. Turn it off in production.',
      );
    const read = catalogReaderOf(dataSource);
    const tableOf = read && (await storedTables(dataSource, read, foldsNames(dataSource)));
    differences.push(...(await differencesOf(dataSource, tableOf, foldsNames(dataSource), notes)));
    const ruled = models.filter((model) => ownerOf(model) === dataSource);
    const lookups = [
      ...relationLookups(dataSource),
      ...ruled.flatMap((model) => lookupsOfRules(model, contexts, notes)),
    ];
    if (tableOf) missing.push(...missingIndexes(dataSource, lookups, tableOf));
    else notes.push(`Indexes are not checked with the driver ${type}.`);
  }
  if (models.length === 0) notes.push('The schema has no TypeORM entity, so no table was checked.');

  const protection = protectionTable(runtime);
  if (protection.some(({ rows }) => rows.includes(OPEN)))
    notes.push(
      `${OPEN} means that no rule hides any row. Add @Authorize({ rows: … }), with \`everyone\` if the rows are public.`,
    );
  return { differences, missingIndexes: missing, protection, notes: [...new Set(notes)] };
}
