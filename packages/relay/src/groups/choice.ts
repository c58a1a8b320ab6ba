import {
  badInput,
  remember,
  TRUE,
  type Column,
  type DataAdapter,
  type Expression,
  type FieldModel,
  type Filter,
  type GroupPage,
  type ObjectModel,
  type OrderKey,
} from '@wormwood/core';
import { MemoryAdapter, predicateOf } from '@wormwood/memory';
import {
  HAVING,
  measureOf,
  parseGroupOrder,
  parseHaving,
  sizeArgument,
  type GroupTotal,
  type Planner,
} from '@wormwood/planner';
import type { SelectedAggregate } from '../aggregates/results';

const inMemory = new WeakMap<object, MemoryAdapter>();

/** A sort of groups by the key at an index of `by`, or by a total. */
export interface GroupOrder extends Omit<OrderKey, 'value'> {
  readonly by: number | GroupTotal;
}

/** What `having`, `orderBy` and `limit` ask of `groups`. */
export class GroupChoice {
  /** Ends in the keys that the client did not name, and so has them all. */
  readonly order: readonly GroupOrder[];
  readonly limit: number | undefined;
  /** The totals that it names, which must be worked out whether or not they are selected. */
  readonly aggregates: SelectedAggregate[] = [];
  /** The client gave an order or a limit. */
  readonly isRanked: boolean;
  readonly isFiltered: boolean;
  /** Tests a group, which holds each total under the name that `nameOf` gives it. */
  readonly keeps: (totals: object) => boolean;
  readonly #having: unknown;

  constructor(
    private readonly planner: Planner,
    private readonly node: ObjectModel,
    args: Record<string, unknown>,
    keys: readonly FieldModel[],
  ) {
    const { view, execution } = planner;
    const sorts = parseGroupOrder(view, node, args);
    const order = new Map<number | string, GroupOrder>();
    for (const { by, path, ...direction } of sorts) {
      const key = typeof by === 'string' ? keys.findIndex(({ name }) => name === by) : this.#need(by);
      if (key === -1) throw badInput('The groups are not grouped by this field', path);
      // Not every database will sort twice by one value.
      remember(order, typeof key === 'number' ? key : nameOf(key), () => ({ by: key, ...direction }));
    }
    for (const by of keys.keys()) remember(order, by, () => ({ by, descending: false, nullsFirst: false }));
    this.order = [...order.values()];
    this.limit = sizeArgument(args, 'limit', execution.limits, 'maxPageSize');
    this.isRanked = sorts.length > 0 || this.limit !== undefined;

    this.#having = args[HAVING];
    const adapter = remember(inMemory, view.fields, () => new MemoryAdapter(new Map()));
    const filter = this.#havingFor(adapter, ({ column }) => ({ kind: 'column', column: column as Column }));
    this.isFiltered = filter !== TRUE;
    const predicate = predicateOf(filter, { follow: () => () => [], tick: () => undefined });
    this.keeps = (totals) => predicate(totals) === true;
  }

  /** The same for a store to apply. `valueOf` gives a field as the caller sees it. */
  pageFor(adapter: DataAdapter, valueOf: (field: FieldModel) => Expression): GroupPage | undefined {
    if (!adapter.totalColumn) return undefined;
    const having = this.#havingFor(adapter, valueOf);
    if (having === TRUE && !this.isRanked) return undefined;
    const order = (this.isRanked ? this.order : []).map((key) => ({
      ...key,
      by: typeof key.by === 'number' ? key.by : this.#columnOf(adapter, key.by, valueOf),
    }));
    return { having, order, limit: this.limit };
  }

  #havingFor(adapter: DataAdapter, valueOf: (field: FieldModel) => Expression): Filter {
    if (this.#having === undefined) return TRUE;
    return parseHaving(this.planner.view, this.node, this.#having, adapter, (total) =>
      this.#columnOf(adapter, this.#need(total), valueOf),
    );
  }

  #columnOf(adapter: DataAdapter, total: GroupTotal, valueOf: (field: FieldModel) => Expression): Column {
    const { kind, type, field } = total;
    const { source } = this.planner.view.fields.storedModelOf(this.node);
    const measure = measureOf(kind, field && valueOf(field));
    return adapter.totalColumn?.({ property: nameOf(total), type, source, measure }) as Column;
  }

  /** Each use of a computed field is a copy of it, so this gives the total with the copy that came first. */
  #need(total: GroupTotal): GroupTotal {
    const { kind, field } = total;
    if (kind === 'count' || !field) return total;
    const known = this.aggregates.find((each) => nameOf(each) === nameOf(total));
    if (!known) this.aggregates.push({ kind, field });
    return { ...total, field: known?.field ?? field };
  }
}

export function nameOf({ kind, field }: Pick<GroupTotal, 'kind' | 'field'>): string {
  return field ? `${kind} ${field.name}` : kind;
}
