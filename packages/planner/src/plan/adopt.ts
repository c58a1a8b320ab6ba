import {
  isRecord,
  remember,
  type Adoption,
  type Lineage,
  type MaybePromise,
  type ObjectModel,
  type Relation,
} from '@wormwood/core';
import { setAt, valueAt } from '../language/property-paths';
import { redoAfterLoad } from './after-load';
import { checkEntities, hideColumns, readStored, type Candidate, type CheckedRow } from './check-entities';
import { expand } from './expand';
import type { Level, Planner } from './plan';

/** Puts the entities that resolvers made for one place under the rules and the plan of rows that the planner read. */
export class Adopter {
  /** What has become of each related entity. Entities may refer to each other. */
  readonly #related = new Map<ObjectModel, Map<Relation, Map<object, object | undefined>>>();
  /** The copies from which anything has been hidden, at any depth. */
  readonly #stripped = new Set<object>();

  constructor(
    private readonly plan: <T>(work: (planner: Planner) => T) => MaybePromise<T>,
    private readonly beforeLoad: Parameters<typeof expand>[3],
    private readonly canHide: boolean,
  ) {}

  async adopt(
    model: ObjectModel,
    use: Level['use'],
    authorize: boolean,
    adoptions: readonly Adoption[],
  ): Promise<(object | null)[]> {
    const level = await this.plan((planner) => planner.level(model, use, { authorize, adopts: 'returned' }));
    const candidates = adoptions.map(({ entity, place }) => ({
      given: entity,
      above: level.tracksLineage ? place().lineage : undefined,
    }));
    const rows = await checkEntities(level, candidates);
    await this.#complete(
      level,
      rows.filter((row) => row !== undefined),
      1,
    );
    return rows.map((row) => row?.entity ?? null);
  }

  /** `weight` is how often each row appears in the response. */
  async #complete(level: Level, rows: readonly CheckedRow[], weight: number): Promise<void> {
    if (level.runsCode && this.canHide)
      await this.#strip(
        level,
        rows.filter(({ isFresh }) => !isFresh),
      );
    const parents = rows.map(({ above }) => ({ weight, lineage: above }));
    await expand(
      level,
      rows.map((row) => [row]),
      parents,
      this.beforeLoad,
    );
  }

  /** Takes what the caller may not see out of all that came with the entities, which code could otherwise show. */
  async #strip(level: Level, rows: readonly CheckedRow[]): Promise<void> {
    const { source, children } = level;
    for (const { entity, hidden } of rows) {
      hideColumns(source, entity, hidden);
      if (hidden?.size) this.#stripped.add(entity);
    }
    for (const relation of source.relations.values()) {
      // A listener has seen it even where `needs` is about to read it again.
      const isReadAgain = children.some((child) => child.assigns && child.relation === relation);
      if (!isReadAgain || source.loadsWhole) await this.#stripRelation(level, relation, rows);
    }
    for (const [property, path] of source.relatedKeys ?? []) {
      const holders = rows.filter(({ entity }) => valueAt(entity, property) !== undefined);
      if (holders.length > 0)
        await this.#stripKeys(level, source.relations.get(path) as Relation, property, holders);
    }
    const stripped = source.loadsWhole ? rows.filter(({ entity }) => this.#stripped.has(entity)) : [];
    if (stripped.length > 0) await this.#redoAfterLoad(level, stripped);
  }

  async #stripRelation(level: Level, relation: Relation, all: readonly CheckedRow[]): Promise<void> {
    const { property, many } = relation;
    const relatedTo = ({ entity }: CheckedRow): object[] =>
      [valueAt(entity, property)].flat().filter(isRecord);
    const rows = all.filter((row) => relatedTo(row).length > 0);
    if (rows.length === 0) return;
    const linked = rows.filter(({ hidden }) => !hidden?.has(property));
    const copies = await this.#adoptRelated(
      level,
      relation,
      linked.flatMap((row) => relatedTo(row).map((given) => ({ given, above: lineageOf(level, row) }))),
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
    level: Level,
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
      return values.map((value) => ({ value, given: entityOf(value), above: lineageOf(level, row) }));
    });
    const copies = await this.#adoptRelated(level, relation, listed.flat());
    for (const [index, { entity }] of rows.entries()) {
      const shown = (listed[index] ?? []).filter(({ given }) => copies.get(given)).map(({ value }) => value);
      if (shown.length < [valueAt(entity, property) ?? []].flat().length) this.#stripped.add(entity);
      setAt(entity, property, relation.many ? shown : (shown[0] ?? null));
    }
  }

  async #adoptRelated(
    { model, use }: Level,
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
    const level = await this.plan((planner) => {
      const type = planner.view.typeBeyond(model, relation);
      if (planner.view.policy(type).typeRefusal()) return undefined;
      return planner.level(type, { ...place, field: { name, relation }, nodes: [] }, { adopts: 'related' });
    });
    const rows = level ? await checkEntities(level, [...distinct.values()]) : [];
    for (const [index, given] of [...distinct.keys()].entries()) copies.set(given, rows[index]?.entity);
    if (level)
      await this.#complete(
        level,
        rows.filter((row) => row !== undefined),
        0,
      );
    return copies;
  }

  async #redoAfterLoad(level: Level, rows: readonly CheckedRow[]): Promise<void> {
    const { source, columns } = level;
    const found = await readStored(
      level,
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
      level,
      rows.map((row, index) => ({
        given: row.given,
        shown: row.entity,
        stored: found[index]?.entity ?? unsaved(row),
        hide: (entity) => hideColumns(source, entity, row.hidden),
      })),
    );
  }
}

function lineageOf({ tracksLineage }: Level, { entity, unmasked, above }: CheckedRow): Lineage | undefined {
  return tracksLineage ? { object: unmasked ?? entity, above } : undefined;
}
