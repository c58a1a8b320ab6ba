import { groupBy } from '@wormwood/core';
import type { SqlColumn } from '../../mapping/sql-column';
import type { SqlRelation } from '../../mapping/sql-source';
import type { EntityRow } from '../storage/entity-row';
import { keyHoldingRelationsOf, referencedBy } from '../storage/foreign-keys';
import type { GivenValue } from './given-values';
import { notFound, type RowAuthorizer } from './row-authorizer';
import type { Writable } from './writable';

/** A row, and what its input sets. */
export interface PendingRow {
  readonly row: EntityRow;
  readonly givenValues: readonly GivenValue[];
}

/** A foreign key that is a field of its own links a row just as `connect` does, so that row must be visible. */
export async function checkKeyFields(
  writable: Writable,
  pendingRows: readonly PendingRow[],
  authorizer: RowAuthorizer,
  isChecked: (relation: SqlRelation) => boolean = () => true,
): Promise<void> {
  for (const relation of keyHoldingRelationsOf(writable.source).filter(isChecked)) {
    const isOfKey = ({ settable }: GivenValue): boolean =>
      settable.kind === 'value' &&
      relation.parentColumns.some(({ property }) => property === settable.column.property);
    const links = pendingRows.flatMap(({ row, givenValues }) => {
      const givenValue = givenValues.find(isOfKey);
      // A listener may yet fill in a part of a composite key, and the parts that are given must then name a row.
      const columns = relation.parentColumns.filter((column) => row.value(column) !== undefined);
      const isLinked = writable.linkColumns(relation).every((column) => columns.includes(column));
      const tuple = row.link(columns);
      return givenValue && isLinked && tuple ? [{ path: givenValue.path, columns, tuple }] : [];
    });
    for (const alike of groupBy(links, ({ columns }) =>
      columns.map(({ property }) => property).join(),
    ).values()) {
      const target = writable.all.of(writable.all.engine.protection.typeBeyond(writable.model, relation));
      const columns = (alike[0]?.columns as SqlColumn[]).map((column) => referencedBy(relation, column));
      const seen = await authorizer.check(target, { columns, tuples: alike.map(({ tuple }) => tuple) });
      const missing = alike[seen.indexOf(false)];
      if (missing) throw notFound(target, missing.path);
    }
  }
}
