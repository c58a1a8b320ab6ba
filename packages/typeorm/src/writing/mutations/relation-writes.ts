import type { Tuple } from '@wormwood/core';
import type { SqlRelation } from '../../mapping/sql-source';
import type { EntityRow } from '../storage/entity-row';
import { holdsKey, referencedBy } from '../storage/foreign-keys';
import { agrees, requireReferable, setKey, sharedColumnsOf, type KeyHolder } from './link-keys';
import { linkedAmong, LinkedRows } from './linked-rows';
import {
  checkRelationInput,
  listedIn,
  requireOneParent,
  type Link,
  type NewRow,
  type RowLinks,
  type RowWriter,
} from './relation-input';
import { ReplacedLinks } from './replaced-links';
import { notFound, type Intent } from './row-authorizer';
import type { SettableRelation } from './settable-fields';
import type { Values, Writable } from './writable';

/** Applies the inputs that several rows have for one relation, with the same statements for all of them. */
export class RelationWrite {
  readonly linked: LinkedRows;
  readonly #replacement: ReplacedLinks;
  readonly #intent: Intent | undefined;
  readonly #held: Link[] = [];

  constructor(
    private readonly writer: RowWriter,
    private readonly writable: Writable,
    private readonly settable: SettableRelation,
    private readonly inputs: readonly RowLinks[],
  ) {
    const { relation, owningSide, target } = settable;
    this.#intent = owningSide && { action: 'update', fields: target.fieldsOfLink(owningSide) };
    for (const each of inputs) checkRelationInput(settable, each);
    const setsLinks = inputs.some(
      ({ input }) => input.connect ?? input.create ?? input.disconnect ?? input.set,
    );
    const fields = [...writable.fieldsOfLink(relation), ...((setsLinks && this.#intent?.fields) || [])];
    writer.authorizer.requireSettable(fields, (inputs[0] as RowLinks).path);
    this.linked = new LinkedRows(writer, settable, inputs);
    this.#replacement = new ReplacedLinks(writer, settable, this.#intent);
  }

  /** Looks at the links as they are, and sets the keys that these rows hold of rows that exist. It writes nothing. */
  async prepare(): Promise<void> {
    await this.linked.check();
    await this.#replacement.check(this.inputs, this.linked.doomed);
    if (!holdsKey(this.settable.relation)) return;
    for (const { row, input, path } of this.inputs)
      if (input.disconnect || input.delete) setKey(this.#holder(row), null, this.writer.authorizer, path);
    this.#hold(await this.#named('connect'));
  }

  /** Creates the rows whose keys these rows hold. */
  async createReferenced(): Promise<void> {
    const { relation } = this.settable;
    if (!holdsKey(relation)) return;
    const shared = sharedColumnsOf(this.writable, relation);
    const sharing = (row: EntityRow): Pick<NewRow, 'shared'> => ({
      shared: new Map(shared.map((column) => [referencedBy(relation, column), row.value(column)])),
    });
    this.#hold(await this.#create(sharing));
  }

  /** Call once every key is set. A row of another tenant is no row to link to. */
  requireAgreement(): void {
    for (const { parent, target, path } of this.#held)
      if (!agrees(this.#holder(parent), target)) throw notFound(this.settable.target, path);
  }

  /** Call once the keys are stored. Refuses a link to a row that another transaction has just soft-deleted. */
  async requireStillThere(): Promise<void> {
    const { source } = this.settable.target;
    if (!source.softDeletes) return;
    const keys = this.#held.map(({ target }) => target.key);
    const live = await this.writer.store.reader.matching(source, source.keys, keys, { isBookkeeping: true });
    const lost = this.#held.find((_, index) => live[index]?.length === 0);
    if (lost) throw notFound(this.settable.target, lost.path);
  }

  /** Writes the links that other rows or a junction hold, once these rows are stored. */
  async writeDependent(): Promise<void> {
    const { relation, owningSide, offers } = this.settable;
    if (holdsKey(relation)) return;
    await this.#unlink(await this.#replacement.dropped());
    if (relation.many) await this.#unlink(await this.#named('disconnect'));
    else if (offers.disconnect) await this.#unlink(await this.#replaced());

    // Creates come first, since a later row of a bulk write may connect what an earlier one creates.
    if (relation.junction) await this.#join(await this.#create(() => ({})));
    else await this.#create((row) => ({ parent: { relation: owningSide as SqlRelation, row } }));
    await this.#link(await this.#named('connect'));
    await this.#link(await this.#replacement.added());
  }

  #holder(row: EntityRow): KeyHolder {
    return { writable: this.writable, relation: this.settable.relation, row };
  }

  #dependent(row: EntityRow): KeyHolder {
    return { writable: this.settable.target, relation: this.settable.owningSide as SqlRelation, row };
  }

  #hold(links: readonly Link[]): void {
    for (const { parent, target, path } of links)
      setKey(this.#holder(parent), target, this.writer.authorizer, path);
    this.#held.push(...links);
  }

  async #named(key: 'connect' | 'disconnect'): Promise<Link[]> {
    const listed = listedIn(this.inputs, this.settable.relation, key);
    const { rows } = this.writer;
    const before = rows.touched;
    const named = listed.map(({ value, path }) => ({ id: value as Tuple, path, intent: this.#intent }));
    const targets = await rows.require(this.settable.target, named);
    // A row that several parents name is found once, but a junction has a row for each.
    if (this.settable.relation.junction) rows.count(listed.length - (rows.touched - before));
    return listed.map(({ parent, path }, index) => ({ parent, target: targets[index] as EntityRow, path }));
  }

  async #create(from: (parent: EntityRow) => Pick<NewRow, 'parent' | 'shared'>): Promise<Link[]> {
    const listed = listedIn(this.inputs, this.settable.relation, 'create');
    const rows = listed.map(({ parent, value, itemPath }) => ({
      values: value as Values,
      path: itemPath,
      ...from(parent),
    }));
    const created = await this.writer.create(this.settable.target, rows);
    return listed.map(({ parent, path }, index) => ({ parent, target: created[index] as EntityRow, path }));
  }

  /** The rows that a one-to-one relation has now, but for those that are to stay. */
  async #replaced(): Promise<Link[]> {
    const { relation, target } = this.settable;
    const inputs = this.inputs.filter(
      ({ row, input }) => row.link(relation.parentColumns) && !input.update && !input.delete,
    );
    const tuples = inputs.map(({ row }) => row.values(relation.parentColumns));
    const lookup = { columns: relation.targetColumns, tuples, via: relation };
    const current = await this.writer.rows.find(target, lookup, this.#intent);
    if (!current.some(Boolean)) return [];
    const next = new Map((await this.#named('connect')).map((link) => [link.parent, link.target.identity]));
    return inputs.flatMap(({ row, path }, index) => {
      const held = current[index];
      return held && held.identity !== next.get(row) ? [{ parent: row, target: held, path }] : [];
    });
  }

  async #link(links: readonly Link[]): Promise<void> {
    if (this.settable.relation.junction) await this.#join(links);
    else this.#setParents(links);
    await this.#updateOwners(links);
  }

  #join(links: readonly Link[]): Promise<void> {
    const { relation } = this.settable;
    for (const { parent, target, path } of links) {
      requireReferable(parent, relation.parentColumns, path);
      requireReferable(target, relation.targetColumns, path);
    }
    return this.writer.store.junctions.link(relation, links);
  }

  #setParents(links: readonly Link[]): void {
    requireOneParent(links);
    for (const { parent, target, path } of links) {
      if (!agrees(this.#dependent(target), parent)) throw notFound(this.settable.target, path);
      setKey(this.#dependent(target), parent, this.writer.authorizer, path);
    }
  }

  async #unlink(named: readonly Link[]): Promise<void> {
    const { relation } = this.settable;
    const canBeLinked = ({ parent, target }: Link): unknown =>
      parent.link(relation.parentColumns) && target.link(relation.targetColumns);
    const links = relation.junction
      ? named.filter(canBeLinked)
      : await linkedAmong(this.writer, this.settable, named);
    if (relation.junction) await this.writer.store.junctions.unlink(relation, links);
    else
      for (const { target, path } of links)
        setKey(this.#dependent(target), null, this.writer.authorizer, path);
    await this.#updateOwners(links);
  }

  /** Where the related rows own the relation, a link is a change of theirs. */
  async #updateOwners(links: readonly Link[]): Promise<void> {
    const [first] = links;
    if (!first || !this.settable.owningSide) return;
    const { path } = first;
    const rows = [...new Set(links.map(({ target }) => target))];
    await this.writer.update(
      this.settable.target,
      rows.map((row) => ({ row, patch: {}, patchPath: path, path })),
    );
  }
}
