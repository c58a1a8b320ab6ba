import {
  allows,
  filters,
  groupCount,
  narrowScope,
  TRUE,
  type Filter,
  type Verdict,
  type DataAdapter,
  type ObjectModel,
  type Scope,
  type Tuple,
} from '@wormwood/core';
import {
  expand,
  readRows,
  type Batch,
  type CallerView,
  type Engine,
  type RowPlan,
  type VisibleRow,
  type FieldPlanner,
} from '@wormwood/planner';
import type { Call } from './deliver';
import { beforeUpdate, type FormerValues } from './former-rows';
import { unseenMoves, type MovedLinks } from './moved-links';
import { signsOf, type Sign } from './visible-changes';

/** Where one event's row is found. */
export interface RowPlace {
  readonly scope: Scope;
  /** Stands in for the adapter, for this row alone. */
  readonly adapter?: DataAdapter;
  /** For an update. */
  readonly links?: MovedLinks;
  /** For an update under a function rule, by the groups of the scope. */
  readonly former?: readonly (FormerValues | undefined)[];
}

interface Reading extends Pick<RowPlace, 'adapter' | 'former'> {
  /** Nothing is selected. */
  readonly bare?: boolean;
  /** The relations whose change the subscriber cannot see. */
  readonly unseen?: readonly string[];
}

function anyOf(signs: readonly Sign[] | undefined): Filter {
  return signs ? filters.or(...signs.map(({ where }) => where)) : TRUE;
}

/** Reads an event's row as a query would: under the caller's rules, and with their `where` if the field has one. */
export class StoredRows {
  constructor(
    private readonly engine: Engine,
    private readonly model: ObjectModel,
    private readonly hasWhere: boolean,
  ) {}

  byKey(key: Tuple): RowPlace {
    const columns = this.model.source?.keys ?? [];
    return {
      scope: { kind: 'match', columns, tuples: [columns.map((column, index) => column.accept(key[index]))] },
    };
  }

  /** Plans the filter and the selection, and reads nothing. */
  async check(call: Call): Promise<void> {
    await this.engine.load(this.#fieldPlanner({}, call), call, { scope: { kind: 'all' }, parents: [] });
  }

  /** The row with all that is selected beneath it, or null. */
  async load(place: RowPlace, call: Call, { bare = false } = {}): Promise<unknown> {
    const unseen = place.links && (await unseenMoves(this.engine, this.model, place.links, call));
    const [entity] = await this.engine.load(
      this.#fieldPlanner({ ...place, bare, unseen }, call),
      call,
      this.#batch(place, call),
    );
    return entity;
  }

  async matches(place: RowPlace, call: Call): Promise<boolean> {
    return (await this.load(place, call, { bare: true })) !== null;
  }

  /** Asks the row's rules alone. */
  async isVisible(place: RowPlace, call: Call): Promise<boolean> {
    const [isVisible] = await this.#find(place, { ...call, args: {} });
    return isVisible === true;
  }

  /** As `matches`, with one statement for all the stored rows that are asked about in one tick. */
  matchesInBatch(place: RowPlace, call: Call): Promise<boolean> {
    const key = `events ${String(call.changed)}`;
    return this.engine.batch(call.execution, key, place, async (places) => {
      const { scope } = place;
      if (scope.kind === 'match') {
        const tuples = places.flatMap((each) => (each.scope as typeof scope).tuples);
        const former = places.map((each) => each.former?.[0]);
        return this.#find({ scope: { ...scope, tuples }, former }, call);
      }
      // One at a time, so that a burst of deletes does not take the whole pool.
      const found: boolean[] = [];
      for (const each of places) found.push(...(await this.#find(each, call)));
      return found;
    });
  }

  /** Whether each row is there for the caller. It selects nothing, so no cost limit may refuse it. */
  async #find(place: RowPlace, call: Call): Promise<boolean[]> {
    const { field, args, execution, info } = call;
    const use = { field, args, nodes: [], path: [String(info.path.key)] };
    const fetch = await this.engine.plan(execution, info, (planner) =>
      this.#fieldPlanner(place, call)(use, planner),
    );
    return (await fetch.load(this.#batch(place, call))).map((entity) => entity !== null);
  }

  #batch({ scope }: RowPlace, call: Call): Batch {
    const parent = this.engine.parentOf(undefined, call);
    return { scope, parents: Array.from({ length: groupCount(scope) }, () => parent) };
  }

  /** The fields that one verdict shows and the other hides. */
  #signsOfVerdict(view: CallerView, before: Verdict | undefined, now: Verdict | undefined): Sign[] {
    if (before === now) return [];
    const { engine, model } = this;
    const differing = [model, ...engine.subtypesOf(model)]
      .flatMap((type) => [...type.fields.values()])
      .filter((field) => allows(before, field) !== allows(now, field));
    const properties = differing.map(({ property }) => property);
    return signsOf(engine, view, model, properties).filter(({ field }) => field && differing.includes(field));
  }

  #fieldPlanner({ adapter, bare, unseen, former = [] }: Reading, { changed }: Call): FieldPlanner {
    return (use, planner) => {
      const authorize = use.field.options.authorizeResult !== false;
      const rowPlan = planner.planRows(this.model, bare ? { ...use, nodes: [] } : use, { authorize });
      const where = this.hasWhere ? [planner.view.where(this.model, use.args)] : [];
      const signs = changed && signsOf(this.engine, planner.view, this.model, changed, unseen);
      // The function may now show more of the row, whichever column changed.
      const comparesVerdicts = signs !== undefined && rowPlan.policy.judged && former.some(Boolean);
      const query = {
        filter: filters.and(rowPlan.policy.rows, ...where, comparesVerdicts ? TRUE : anyOf(signs)),
      };
      const reading: RowPlan = adapter ? { ...rowPlan, adapter } : rowPlan;

      // Function rules speak only once the row is read, and may hide the very fields that changed.
      const isNoticed = async (
        now: VisibleRow,
        before: VisibleRow | undefined,
        batch: Batch,
      ): Promise<boolean> => {
        if (!before) return true;
        const allowed = signs?.filter(({ field }) => !field || allows(now.verdict, field)) ?? [];
        if (!comparesVerdicts && allowed.length === signs?.length) return true;
        const left = [...allowed, ...this.#signsOfVerdict(planner.view, before.verdict, now.verdict)];
        if (anyOf(left) === TRUE) return true;
        const [rows = []] = await readRows(
          reading,
          { filter: filters.and(query.filter, anyOf(left)) },
          batch,
        );
        return rows.length > 0;
      };
      return {
        statements: [{ kind: 'rows', rowPlan, query }],
        empty: () => null,
        async load({ scope, parents }) {
          const groups = await readRows(reading, query, { scope, parents });
          const earlier = comparesVerdicts
            ? await readRows({ ...rowPlan, adapter: beforeUpdate(rowPlan.adapter, former) }, query, {
                scope,
                parents,
              })
            : groups;
          for (const [index, [row]] of signs ? groups.entries() : []) {
            const alone = { scope: narrowScope(scope, [index]), parents: parents.slice(index, index + 1) };
            if (row && !(await isNoticed(row, earlier[index]?.[0], alone))) groups[index] = [];
          }
          await expand(reading, groups, parents);
          return groups.map(([row]) => row?.entity ?? null);
        },
      };
    };
  }
}
