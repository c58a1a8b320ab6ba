import { FALSE, keyText, WormwoodError, type Column, type FieldModel } from '@wormwood/core';
import type { FieldNode } from 'graphql';
import type { ComputedField } from '../fields/computed-formula';
import { ComputedValues, mayBeProbed, type SeenRows } from '../filters/computed-values';
import type { ComputedPlace, Planner, Selected } from '../plan';
import type { Needs } from './needs';

// A database selects only so many columns. Further uses are read by their own resolvers.
const MAX_USES = 50;

/** The computed fields that one row plan reads with its rows. */
export class ComputedSelections {
  readonly placeOfNode = new Map<FieldNode, ComputedPlace>();
  readonly #places = new Map<string, ComputedPlace>();

  constructor(
    private readonly planner: Planner,
    private readonly rows: SeenRows,
    private readonly needs: Needs,
  ) {}

  /** Gives the value's place among the columns, if it is read with the rows. */
  add(field: FieldModel, computed: ComputedField, selected: Selected): number | undefined {
    const { model, policy } = this.rows;
    if (policy.maskOf(field) === FALSE || (mayBeProbed(computed) && this.#mayYetBeHidden(field)))
      return undefined;
    const args = this.planner.argumentsOf(model, selected);
    const argumentsKey = keyText(args);
    let found = this.#places.get(field.name + argumentsKey);
    if (!found) {
      const column = this.#places.size < MAX_USES ? this.#columnOf(computed, args) : undefined;
      if (!column) return undefined;
      found = { place: this.needs.column(column), argumentsKey };
      this.#places.set(field.name + argumentsKey, found);
    }
    for (const node of selected.nodes) this.placeOfNode.set(node, found);
    return found.place;
  }

  /** A function rule or a guard speaks only once the row has been read. */
  #mayYetBeHidden({ property }: FieldModel): boolean {
    const { judged, protectedClasses } = this.rows.policy;
    const { askGuards } = this.planner.view;
    return (
      judged ||
      protectedClasses.some((each) => !each.prefix && askGuards(each.guarded(property)).kind !== 'passes')
    );
  }

  #columnOf(computed: ComputedField, args: Record<string, unknown>): Column | undefined {
    try {
      return new ComputedValues(this.planner.view).selected(computed, this.rows, args);
    } catch (error) {
      if (error instanceof WormwoodError && error.extensions.code !== 'FORBIDDEN') throw error;
      // The field's resolver meets it again, after its guards, and its siblings go on.
      return undefined;
    }
  }
}
