import type { SqlRelation } from '../../metadata/sql-source';
import type { EntityRow } from '../entity-row';
import type { RowReader } from '../row-reader';
import type { AncestorRecords } from './ancestor-records';
import { ownAncestor, type Tree } from './tree';

// With its ancestors locked, no other transaction can move a row away, or close a circle with this one.
const LOCKED = { lock: true, withDeleted: true, isBookkeeping: true };

/** A tree that notes each row's ancestors. They are worked out from the parent keys, a level at a time. */
export class AncestorTree implements Tree {
  constructor(
    readonly parent: SqlRelation,
    private readonly reader: RowReader,
    private readonly records: AncestorRecords,
  ) {}

  afterInsert(rows: readonly EntityRow[]): Promise<void> {
    return this.#record(rows);
  }

  async afterMove(rows: readonly EntityRow[]): Promise<void> {
    const subtree = new Map<string, EntityRow>();
    let level = rows;
    while (level.length > 0) {
      for (const row of level) subtree.set(row.identity, row);
      level = (await this.#childrenOf(level)).filter(({ identity }) => !subtree.has(identity));
    }
    await this.#record([...subtree.values()]);
  }

  async beforeRemove(rows: readonly EntityRow[]): Promise<() => Promise<void>> {
    const children = await this.#childrenOf(rows);
    await this.records.erase?.(rows);
    // Under ON DELETE SET NULL, the children become roots.
    return async () => {
      const orphans = await this.reader.again(this.parent.target, children);
      await this.afterMove(orphans.filter((row) => row !== undefined));
    };
  }

  async #childrenOf(rows: readonly EntityRow[]): Promise<EntityRow[]> {
    const { parent: source, parentColumns, targetColumns } = this.parent;
    const links = rows.map((row) => row.values(targetColumns));
    return (await this.reader.matching(source, parentColumns, links, LOCKED)).flat();
  }

  async #record(rows: readonly EntityRow[]): Promise<void> {
    const parents = await this.#parentsAbove(rows);
    const branches = rows.map((row) => {
      const path = [row];
      for (let above = parents.get(row.identity); above; above = parents.get(above.identity)) {
        if (path.length > parents.size) throw ownAncestor(this.parent);
        path.push(above);
      }
      return { row, path: path.reverse() };
    });
    await this.records.write(branches);
  }

  /** The parent of each of these rows and of their ancestors, by identity. */
  async #parentsAbove(rows: readonly EntityRow[]): Promise<Map<string, EntityRow | undefined>> {
    const parents = new Map<string, EntityRow | undefined>();
    let level = rows;
    while (level.length > 0) {
      const found = await this.reader.related(this.parent, level, LOCKED);
      level.forEach((row, index) => parents.set(row.identity, found[index]?.[0]));
      level = [...new Set(found.flat())].filter(({ identity }) => !parents.has(identity));
    }
    return parents;
  }
}
