import { FALSE, TRUE, type Column, type Filter, type Relation, type Source } from '@wormwood/core';
import type { Policy } from '../rules/policy';
import { isWithin } from '../fields/property-paths';
import type { Mask } from '../plan';

/** The columns and fields that one row plan will need, gathered field by field. */
export class Needs {
  readonly columns: Column[];
  readonly properties = new Set<string>();
  readonly relations = new Set<Relation>();

  constructor(private readonly source: Source) {
    this.columns = [...source.keys];
  }

  column(column: Column): number {
    const index = this.columns.indexOf(column);
    return index >= 0 ? index : this.columns.push(column) - 1;
  }

  /** A column, a relation, or all the columns of an embedded object. */
  property(property: string): void {
    const relation = this.source.relations.get(property);
    if (relation) this.relations.add(relation);
    else this.#where((column) => isWithin(column.property, property));
  }

  everything(): void {
    this.#where(({ onDemand }) => !onDemand);
  }

  #where(wanted: (column: Column) => boolean): void {
    // A field may already read a column as another type, which must not be overwritten.
    const taken = new Set(this.columns.map(({ property }) => property));
    for (const column of this.source.columns.values())
      if (!column.internal && !taken.has(column.property) && wanted(column)) this.column(column);
  }
}

// A field that is neither selected nor loaded costs no flag, and counts as hidden.
export function masksOf(policy: Policy, source: Source, needs: Needs): { flags: Filter[]; masks: Mask[] } {
  const flags: Filter[] = [];
  const masks: Mask[] = [];
  for (const [property, mask] of policy.masks) {
    if (mask === TRUE) continue;
    const columns = needs.columns.filter(
      (column) => isWithin(column.property, property) && !column.internal && !source.keys.includes(column),
    );
    const isAsked = mask !== FALSE && (columns.length > 0 || needs.properties.has(property));
    masks.push({ property, columns, flag: isAsked ? flags.push(mask) - 1 : undefined });
  }
  return { flags, masks };
}
