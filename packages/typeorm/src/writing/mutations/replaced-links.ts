import { keyText, type Tuple } from '@wormwood/core';
import type { EntityRow } from '../storage/entity-row';
import { listedIn, requireOneParent, type Link, type RowLinks, type RowWriter } from './relation-input';
import { notFound, type Intent } from './row-authorizer';
import { distinct } from './row-ids';
import type { SettableRelation } from './settable-fields';

/** A link, by the key of the row that it leads to. */
interface KeyedLink extends Omit<Link, 'target'> {
  readonly key: Tuple;
}

/** The `set` of a relation's input: the difference between the links that the caller sees and those that they list. */
export class ReplacedLinks {
  #dropped: Link[] = [];
  #added: Link[] = [];

  /** `intent` is what a change of a link does to the related row, if it does anything. */
  constructor(
    private readonly writer: RowWriter,
    private readonly settable: SettableRelation,
    private readonly intent: Intent | undefined,
  ) {}

  /**
   * Call before anything is written: links that the patch reveals are none that the caller chose to leave out.
   * A row that stays or is `deleted` is not changed here, so it needs no `update` rule.
   */
  async check(all: readonly RowLinks[], deleted: readonly EntityRow[]): Promise<void> {
    const inputs = all.filter(({ input }) => input.set);
    if (inputs.length === 0) return;
    const wanted = await this.#listed(inputs);
    const visible = await this.#visible(inputs);
    const places = new Map(inputs.map(({ row }, index) => [row, index]));
    const textOf = ({ parent, key }: KeyedLink): string => `${places.get(parent)} ${keyText(key)}`;
    const without = (links: readonly KeyedLink[], others: readonly KeyedLink[]): KeyedLink[] => {
      const texts = new Set(others.map(textOf));
      return links.filter((link) => !texts.has(textOf(link)));
    };
    const doomed = new Set(deleted.map(({ key }) => keyText(key)));
    const contradiction = wanted.find(({ key }) => doomed.has(keyText(key)));
    if (contradiction) throw notFound(this.settable.target, contradiction.path);
    this.#dropped = await this.#lock(without(visible, wanted).filter(({ key }) => !doomed.has(keyText(key))));
    this.#added = await this.#lock(without(wanted, visible));
  }

  /** A row that a cascade has taken by now needs no unlinking. */
  async dropped(): Promise<Link[]> {
    return (await this.#current(this.#dropped)).filter((link) => link !== undefined);
  }

  async added(): Promise<Link[]> {
    const links = await this.#current(this.#added);
    const lost = this.#added[links.indexOf(undefined)];
    if (lost) throw notFound(this.settable.target, lost.path);
    return links as Link[];
  }

  async #listed(inputs: readonly RowLinks[]): Promise<KeyedLink[]> {
    const { relation, target } = this.settable;
    const { rows } = this.writer;
    const listed = listedIn(inputs, relation, 'set');
    const before = rows.touched;
    const found = await rows.require(
      target,
      listed.map(({ value, path }) => ({ id: value as Tuple, path })),
    );
    // Only the links that change count towards the limit.
    rows.touched = before;
    const links = listed.map(({ parent, path }, index) => ({
      parent,
      path,
      target: found[index] as EntityRow,
    }));
    if (!relation.junction) requireOneParent(links);
    return links.map(({ parent, path, target: { key } }) => ({ parent, path, key }));
  }

  async #visible(inputs: readonly RowLinks[]): Promise<KeyedLink[]> {
    const { relation, target } = this.settable;
    const linkable = inputs.filter(({ row }) => row.link(relation.parentColumns));
    const tuples = linkable.map(({ row }) => row.values(relation.parentColumns));
    const groups = await this.writer.authorizer.linked(target, relation, tuples);
    return linkable.flatMap(
      ({ row, path }, index) =>
        groups[index]?.map((key) => ({ parent: row, key, path: [...path, 'set'] })) ?? [],
    );
  }

  async #lock(links: readonly KeyedLink[]): Promise<Link[]> {
    if (links.length === 0) return [];
    const { target } = this.settable;
    const { rows } = this.writer;
    const tuples = distinct(links.map(({ key }) => key));
    rows.count(links.length - tuples.length);
    const found = await rows.find(target, { columns: target.source.keys, tuples }, this.intent);
    const byKey = new Map(tuples.map((key, index) => [keyText(key), found[index]]));
    return links.map(({ parent, key, path }) => {
      const row = byKey.get(keyText(key));
      if (!row) throw notFound(target, path);
      return { parent, path, target: row };
    });
  }

  async #current(links: readonly Link[]): Promise<(Link | undefined)[]> {
    const rows = await this.writer.rows.current(
      this.settable.target,
      links.map(({ target }) => target),
    );
    return links.map((link, index) => rows[index] && { ...link, target: rows[index] });
  }
}
