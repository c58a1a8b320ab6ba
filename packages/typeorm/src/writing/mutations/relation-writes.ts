import { badInput, WormwoodError, type InputPath, type Tuple } from '@wormwood/core';
import type { SqlColumn } from '../../mapping/sql-column';
import type { SqlRelation } from '../../mapping/sql-source';
import type { EntityRow } from '../storage/entity-row';
import { holdsKey, referencedBy } from '../storage/foreign-keys';
import type { Pair } from '../storage/junctions';
import type { RowStore } from '../storage/row-store';
import type { CheckedRows } from './checked-rows';
import { agrees, requireReferable, setKey, sharedColumnsOf, type KeyHolder } from './link-keys';
import { notFound, type Intent, type RowAuthorizer } from './row-authorizer';
import type { SettableRelation } from './settable-fields';
import type { Values, Writable } from './writable';

export interface RelationInput {
  readonly connect?: unknown;
  readonly create?: unknown;
  readonly disconnect?: unknown;
}

/** One row's input for a relation. */
export interface RowLinks {
  readonly row: EntityRow;
  readonly input: RelationInput;
  readonly path: InputPath;
}

export interface NewRow {
  readonly values: Values;
  readonly path: InputPath;
  /** The row that it is created beneath, and its own relation to that. */
  readonly parent?: { readonly relation: SqlRelation; readonly row: EntityRow };
  /** The values of the columns that it must share with the row that will refer to it. */
  readonly shared?: ReadonlyMap<SqlColumn, unknown>;
}

/** The checked reads and writes of rows, which links are made of. */
export interface RowWriter {
  readonly authorizer: RowAuthorizer;
  readonly rows: CheckedRows;
  readonly store: RowStore;
  create(writable: Writable, rows: readonly NewRow[]): Promise<EntityRow[]>;
  update(writable: Writable, rows: readonly EntityRow[], values: Values, path: InputPath): Promise<void>;
}

interface Link extends Pair {
  readonly path: InputPath;
}

function checkInput(
  { relation, canCreate, canConnect, canDisconnect }: SettableRelation,
  { input, path }: RowLinks,
): void {
  const { connect, create, disconnect } = input;
  if (!relation.many && [connect, create, disconnect].filter(Boolean).length !== 1)
    throw badInput('Give exactly one of its fields', path);
  // An embedded class has one input, although the entities that hold it may allow different things.
  if ((create && !canCreate) || (connect && !canConnect) || (disconnect && !canDisconnect))
    throw new WormwoodError('FORBIDDEN', `Not allowed to set ${path.join('.')} in this way`, {
      inputPath: path,
    });
}

/** Applies the inputs that several rows have for one relation, with the same statements for all of them. */
export class RelationWrite {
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
    const fields = [...writable.fieldsOfLink(relation), ...(this.#intent?.fields ?? [])];
    for (const each of inputs) checkInput(settable, each);
    writer.authorizer.requireSettable(fields, (inputs[0] as RowLinks).path);
  }

  /** Sets the keys that these rows hold of rows that exist. It writes nothing. */
  async connectReferenced(): Promise<void> {
    if (!holdsKey(this.settable.relation)) return;
    for (const { row, input, path } of this.inputs)
      if (input.disconnect) setKey(this.#holder(row), null, this.writer.authorizer, path);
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
    const { relation, owningSide, canDisconnect } = this.settable;
    if (holdsKey(relation)) return;
    if (relation.many) await this.#unlink(await this.#named('disconnect'));
    else if (canDisconnect) await this.#unlink(await this.#replaced());

    // Creates come first, since a later row of a bulk write may connect what an earlier one creates.
    if (relation.junction) await this.#join(await this.#create(() => ({})));
    else await this.#create((row) => ({ parent: { relation: owningSide as SqlRelation, row } }));
    await this.#link(await this.#named('connect'));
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

  #listed(key: keyof RelationInput): { parent: EntityRow; value: unknown; path: InputPath; index: number }[] {
    return this.inputs.flatMap(({ row, input, path }) => {
      const given = input[key];
      const values = (given ? (this.settable.relation.many ? given : [given]) : []) as unknown[];
      return values.map((value, index) => ({ parent: row, value, path: [...path, key], index }));
    });
  }

  async #named(key: 'connect' | 'disconnect'): Promise<Link[]> {
    const listed = this.#listed(key);
    const { rows } = this.writer;
    const before = rows.touched;
    const named = listed.map(({ value, path }) => ({ id: value as Tuple, path }));
    const targets = await rows.require(this.settable.target, named, this.#intent);
    // A row that several parents name is found once, but a junction has a row for each.
    if (this.settable.relation.junction) rows.count(listed.length - (rows.touched - before));
    return listed.map(({ parent, path }, index) => ({ parent, target: targets[index] as EntityRow, path }));
  }

  async #create(from: (parent: EntityRow) => Pick<NewRow, 'parent' | 'shared'>): Promise<Link[]> {
    const listed = this.#listed('create');
    const rows = listed.map(({ parent, value, path, index }) => ({
      values: value as Values,
      path: this.settable.relation.many ? [...path, index] : path,
      ...from(parent),
    }));
    const created = await this.writer.create(this.settable.target, rows);
    return listed.map(({ parent, path }, index) => ({ parent, target: created[index] as EntityRow, path }));
  }

  /** The rows that a one-to-one relation has now, but for those that are to stay. */
  async #replaced(): Promise<Link[]> {
    const { relation, target } = this.settable;
    const inputs = this.inputs.filter(({ row }) => row.link(relation.parentColumns));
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
    const parents = new Map(links.map(({ target, parent }) => [target, parent]));
    for (const { parent, target, path } of links) {
      if (parents.get(target) !== parent) throw badInput('A row can be linked to only one of these', path);
      if (!agrees(this.#dependent(target), parent)) throw notFound(this.settable.target, path);
      setKey(this.#dependent(target), parent, this.writer.authorizer, path);
    }
  }

  async #unlink(named: readonly Link[]): Promise<void> {
    const { relation } = this.settable;
    const canBeLinked = ({ parent, target }: Link): unknown =>
      parent.link(relation.parentColumns) && target.link(relation.targetColumns);
    const links = relation.junction ? named.filter(canBeLinked) : await this.#linkedAmong(named);
    if (relation.junction) await this.writer.store.junctions.unlink(relation, links);
    else
      for (const { target, path } of links)
        setKey(this.#dependent(target), null, this.writer.authorizer, path);
    await this.#updateOwners(links);
  }

  // A row that has another parent is already not linked to this one.
  async #linkedAmong(named: readonly Link[]): Promise<Link[]> {
    const { relation } = this.settable;
    const targets = [...new Set(named.map(({ target }) => target))];
    const back = this.settable.owningSide as SqlRelation;
    const parents = await this.writer.store.reader.related(back, targets, { isBookkeeping: true });
    const parentOf = new Map(targets.map((target, index) => [target, parents[index]?.[0]?.identity]));
    return named.filter(
      ({ parent, target }) => parent.link(relation.parentColumns) && parentOf.get(target) === parent.identity,
    );
  }

  /** Where the related rows own the relation, a link is a change of theirs. */
  async #updateOwners(links: readonly Link[]): Promise<void> {
    const [first] = links;
    if (!first || !this.settable.owningSide) return;
    await this.writer.update(
      this.settable.target,
      [...new Set(links.map(({ target }) => target))],
      {},
      first.path,
    );
  }
}
