import { allows, fieldsCounted, roughSizeOf, type Column, type Source } from '@wormwood/core';
import type { Batch, GroupParent, RowPlan } from '../plan';
import { countRows, type VisibleRow } from './row-checks';

// The parts of a JSON value take less room as text than in memory.
const MEMORY_PER_JSON_BYTE = 8;

function isLink({ relations }: Source, { property }: Column): boolean {
  return [...relations.values()].some(({ parentColumns }) =>
    parentColumns.some((column) => column.property === property),
  );
}

function isMasked({ masks }: RowPlan, { hidden }: VisibleRow, column: Column): boolean {
  return masks.some(({ property, columns }) => hidden?.has(property) && columns.includes(column));
}

/**
 * Charges rows that the request will keep, and the least that they will add to its response, which is so refused
 * before any host builds it. Large values that a declarative rule hides are dropped, so that they need not count.
 */
export function chargeRows(
  rowPlan: RowPlan,
  groups: readonly (readonly VisibleRow[])[],
  parents: Batch['parents'],
): void {
  const { source, columns, output, execution } = rowPlan;
  let [appearances, loaded, sent] = [0, 0, 0];
  for (let group = 0; group < groups.length; group++) {
    const rows = groups[group] as VisibleRow[];
    const { weight } = parents[group] as GroupParent;
    appearances += rows.length * weight;
    for (const row of rows) {
      const { values } = row;
      for (let place = 0; place < columns.length; place++) {
        const size = roughSizeOf(values[place]);
        if (size === 0) continue;
        const column = columns[place] as Column;
        const isHidden = isMasked(rowPlan, row, column);
        // It is a copy, since another caller may have been given the same array.
        if (isHidden && !row.unmasked && !isLink(source, column)) row.values = row.values.with(place, null);
        else loaded += size;
        const shown = output.shown[place];
        if (!shown || isHidden || !allows(row.verdict, shown.field)) continue;
        const least = typeof values[place] === 'string' ? size : size / MEMORY_PER_JSON_BYTE;
        sent += least * shown.names * weight;
      }
    }
  }
  countRows(execution, appearances);
  const { budget } = execution;
  budget.spend('maxLoadedBytes', loaded);
  budget.spend('maxResponseFields', appearances * fieldsCounted(output.fields));
  budget.spend('maxResponseBytes', sent + appearances * output.keyBytes);
}
