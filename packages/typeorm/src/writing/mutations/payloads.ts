import { Int, lowerFirst, type ObjectModel } from '@wormwood/core';
import { readAgain } from '@wormwood/planner';
import { EntityRow } from '../storage/entity-row';
import type { Operation } from './operation';

export const COUNT = { named: Int, nullable: false };

// Only the key goes into a payload, so that the row is read again as it was committed, under the rules.
function referenceOf(row: EntityRow): object {
  const { source } = row;
  const reference = new EntityRow(source, source.create({ fromDeserializer: true }));
  reference.dropInitializers([...source.columns.values()]);
  for (const key of source.keys) reference.note(key, row.value(key));
  return readAgain(reference.entity);
}

/** The payloads in which an entity's mutations give back one row, or several. */
export class Payloads {
  readonly oneField: string;
  readonly manyField: string;
  readonly oneType: Operation['payload'];
  readonly manyType: Operation['payload'];

  constructor(model: ObjectModel, plural: string) {
    this.oneField = lowerFirst(model.name);
    this.manyField = lowerFirst(plural);
    this.oneType = { [this.oneField]: { named: model, nullable: true } };
    this.manyType = { [this.manyField]: { named: model, nullable: false, lists: 1 }, count: COUNT };
  }

  one(row: EntityRow): Record<string, unknown> {
    return { [this.oneField]: referenceOf(row) };
  }

  many(rows: readonly EntityRow[]): Record<string, unknown> {
    return { [this.manyField]: rows.map(referenceOf), count: rows.length };
  }
}
