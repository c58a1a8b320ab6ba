import {
  isRecord,
  remember,
  type ReturnedEntity,
  type ParentChain,
  type MaybePromise,
  type ObjectModel,
  type Relation,
} from '@wormwood/core';
import { setAt, valueAt } from '../fields/property-paths';
import { redoAfterLoad } from './after-load';
import { keepLeftOut } from './left-out';
import { checkEntities, hideColumns, readStored, type Candidate, type CheckedRow } from './check-entities';
import { expand } from '../reading/expand';
import type { BeforeLoad } from '../reading/load-child';
import type { RowPlan, Planner } from '../plan';

/** Puts the entities that resolvers made for one place under the rules and the plan of rows that the planner read. */
export class ReturnedEntityChecker {
  /** What has become of each related entity. Entities may refer to each other. */
  readonly #related = new Map<ObjectModel, Map<Relation, Map<object, object | undefined>>>();
  /** The copies from which anything has been hidden, at any depth. */
  readonly #stripped = new Set<object>();

  constructor(
    private readonly plan: <T>(work: (planner: Planner) => T) => MaybePromise<T>,
    private readonly beforeLoad: BeforeLoad,
    private readonly canHide: boolean,
  ) {}

  async checkReturned(
    model: ObjectModel,
    use: RowPlan['use'],
    authorize: boolean,
    returnedEntities: readonly ReturnedEntity[],
  ): Promise<(object | null)[]> {
    const rowPlan = await this.plan((planner) =>
      planner.planRows(model, use, { authorize, fromResolver: 'returned' }),
    );
    const candidates = returnedEntities.map(({ entity, place }) => ({
      given: entity,
      above: rowPlan.tracksParents ? place().parentChain : undefined,
    }));
    const rows = await this.#check(rowPlan, candidates);
    await this.#complete(
      rowPlan,
      rows.filter((row) => row !== undefined),
      1,
    );
    return rows.map((row) => row?.entity ?? null);
  }

  async #check(rowPlan: RowPlan, candidates: readonly Candidate[]): Promise<(CheckedRow | undefined)[]> {
    const rows = await checkEntities(rowPlan, candidates);
    if (rowPlan.use.asGiven)
      keepLeftOut(
        rowPlan,
        candidates.map(({ given }) => given),
        rows,
      );
    return rows;
  }

  /** `weight` is how often each row appears in the response. */
  async #complete(rowPlan: RowPlan, rows: readonly CheckedRow[], weight: number): Promise<void> {
    if (rowPlan.runsCode && this.canHide)
      await this.#strip(
        rowPlan,
        rows.filter(({ isFresh }) => !isFresh),
      );
    const parents = rows.map(({ above }) => ({ weight, parentChain: above }));
    await expand(
      rowPlan,
      rows.map((row) => [row]),
      parents,
      this.beforeLoad,
    );
  }

  /** Takes what the caller may not see out of all that came with the entities, which code could otherwise show. */
  async #strip(rowPlan: RowPlan, rows: readonly CheckedRow[]): Promise<void> {
    const { source, children } = rowPlan;
    for (const { entity, hidden } of rows) {
      hideColumns(source, entity, hidden);
      if (hidden?.size) this.#stripped.add(entity);
    }
    for (const relation of source.relations.values()) {
      // A listener has seen it even where `needs` is about to read it again.
      const isReadAgain = children.some((child) => child.assigns && child.relation === relation);
      if (!isReadAgain || source.loadsWhole) await this.#stripRelation(rowPlan, relation, rows);
    }
    for (const [property, path] of source.relatedKeys ?? []) {
      const holders = rows.filter(({ entity }) => valueAt(entity, property) !== undefined);
      if (holders.length > 0)
        await this.#stripKeys(rowPlan, source.relations.get(path) as Relation, property, holders);
    }
    const stripped = source.loadsWhole ? rows.filter(({ entity }) => this.#stripped.has(entity)) : [];
    if (stripped.length > 0) await this.#redoAfterLoad(rowPlan, stripped);
  }

  async #stripRelation(rowPlan: RowPlan, relation: Relation, all: readonly CheckedRow[]): Promise<void> {
    const { property, many } = relation;
    const relatedTo = ({ entity }: CheckedRow): object[] =>
      [valueAt(entity, property)].flat().filter(isRecord);
    const rows = all.filter((row) => relatedTo(row).length > 0);
    if (rows.length === 0) return;
    const linked = rows.filter(({ hidden }) => !hidden?.has(property));
    const copies = await this.#checkRelated(
      rowPlan,
      relation,
      linked.flatMap((row) => relatedTo(row).map((given) => ({ given, above: parentChainOf(rowPlan, row) }))),
    );
    for (const row of rows) {
      const given = relatedTo(row);
      const shown = row.hidden?.has(property) ? [] : given.flatMap((each) => copies.get(each) ?? []);
      setAt(row.entity, property, many ? shown : (shown[0] ?? null));
      if (shown.length < given.length || shown.some((each) => this.#stripped.has(each)))
        this.#stripped.add(row.entity);
    }
  }

  /** The same for a property that holds only the keys of related rows. */
  async #stripKeys(
    rowPlan: RowPlan,
    relation: Relation,
    property: string,
    rows: readonly CheckedRow[],
  ): Promise<void> {
    const [key, ...others] = relation.target.keys;
    const entityOf = (value: unknown): object => {
      if (!key || others.length > 0) return value as object;
      const entity = {};
      setAt(entity, key.property, value);
      return entity;
    };
    const listed = rows.map((row) => {
      const values = row.hidden?.has(relation.property) ? [] : [valueAt(row.entity, property) ?? []].flat();
      return values.map((value) => ({ value, given: entityOf(value), above: parentChainOf(rowPlan, row) }));
    });
    const copies = await this.#checkRelated(rowPlan, relation, listed.flat());
    for (const [index, { entity }] of rows.entries()) {
      const shown = (listed[index] ?? []).filter(({ given }) => copies.get(given)).map(({ value }) => value);
      if (shown.length < [valueAt(entity, property) ?? []].flat().length) this.#stripped.add(entity);
      setAt(entity, property, relation.many ? shown : (shown[0] ?? null));
    }
  }

  async #checkRelated(
    { model, use }: RowPlan,
    relation: Relation,
    candidates: readonly Candidate[],
  ): Promise<ReadonlyMap<object, object | undefined>> {
    const copies = remember(
      remember(this.#related, model, () => new Map()),
      relation,
      () => new Map(),
    );
    const distinct = new Map(
      candidates.filter(({ given }) => !copies.has(given)).map((each) => [each.given, each]),
    );
    if (distinct.size === 0) return copies;
    const { property: name } = relation;
    // However deep the resolver went, the client asked for none of it, so the path stays within their limit.
    const place = use.field.relation
      ? use
      : { path: [...use.path, name], fieldPath: use.fieldPath && [...use.fieldPath, name] };
    const rowPlan = await this.plan((planner) => {
      const type = planner.view.typeBeyond(model, relation);
      if (planner.view.policy(type).typeRefusal()) return undefined;
      return planner.planRows(
        type,
        { ...place, field: { name, relation }, nodes: [], asGiven: use.asGiven },
        { fromResolver: 'related' },
      );
    });
    const rows = rowPlan ? await this.#check(rowPlan, [...distinct.values()]) : [];
    for (const [index, given] of [...distinct.keys()].entries()) copies.set(given, rows[index]?.entity);
    if (rowPlan)
      await this.#complete(
        rowPlan,
        rows.filter((row) => row !== undefined),
        0,
      );
    return copies;
  }

  async #redoAfterLoad(rowPlan: RowPlan, rows: readonly CheckedRow[]): Promise<void> {
    const { source, columns } = rowPlan;
    const found = await readStored(
      rowPlan,
      rows.map(({ given }) => given),
      [...columns],
    );
    const unsaved = ({ entity, values }: CheckedRow): object => {
      const bare = Object.create(Object.getPrototypeOf(entity) as object) as object;
      for (const [index, column] of columns.entries())
        if (!column.internal) column.write(bare, values[index]);
      return bare;
    };
    await redoAfterLoad(
      rowPlan,
      rows.map((row, index) => ({
        given: row.given,
        shown: row.entity,
        stored: found[index]?.entity ?? unsaved(row),
        hide: (entity) => hideColumns(source, entity, row.hidden),
      })),
    );
  }
}

function parentChainOf(
  { tracksParents }: RowPlan,
  { entity, unmasked, above }: CheckedRow,
): ParentChain | undefined {
  return tracksParents ? { object: unmasked ?? entity, above } : undefined;
}
