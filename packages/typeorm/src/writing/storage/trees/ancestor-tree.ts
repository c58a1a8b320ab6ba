import type { SqlRelation } from '../../../mapping/sql-source';
import type { EntityRow } from '../entity-row';
import type { RowReader } from '../row-reader';
import type { AncestorRecords } from './ancestor-records';
import { childrenOf, LOCKED, ownAncestor, type Tree } from './tree';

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
      level = (await childrenOf(this.parent, level, this.reader)).filter(
        ({ identity }) => !subtree.has(identity),
      );
    }
    await this.#record([...subtree.values()]);
  }

  async beforeRemove(rows: readonly EntityRow[]): Promise<() => Promise<void>> {
    const children = await childrenOf(this.parent, rows, this.reader);
    await this.records.erase?.(rows);
    // Under ON DELETE SET NULL, the children become roots.
    return async () => {
      const orphans = await this.reader.again(this.parent.target, children);
      await this.afterMove(orphans.filter((row) => row !== undefined));
    };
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
