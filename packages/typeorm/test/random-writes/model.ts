import type { Link, Mapping, Table } from './mappings';

export interface Row {
  table: Table;
  serial: number;
  pinned: boolean;
  values: Record<string, unknown>;
  /** By the name of a relation that it owns: the serials of the related rows. */
  links: Record<string, number[]>;
  /** The number of the delete that took it. */
  deletedBy?: number;
}

/** A mutation that the model expects to fail with this code, and change nothing. */
export class Refusal extends Error {}

/** What the tables must hold, by the manual's words and in plain arrays. */
export class Model {
  rows: Row[] = [];
  #deletes = 0;

  constructor(readonly mapping: Mapping) {}

  live(table: Table): Row[] {
    return this.rows.filter((row) => row.table === table && !row.deletedBy);
  }

  find(serial: number): Row {
    return this.rows.find((row) => row.serial === serial)!;
  }

  /** The rows whose `link` leads to this one. */
  referrers(link: Link, { serial }: Row): Row[] {
    return this.rows.filter((row) => row.links[link.name]?.includes(serial));
  }

  /** The row itself, and those above it in its tree. */
  ancestors(row: Row): Row[] {
    const path = [row];
    for (
      let [above] = row.links[row.table.parent!.name];
      above;
      [above] = path.at(-1)!.links[row.table.parent!.name]
    ) {
      if (path.includes(this.find(above))) throw new Refusal('BAD_USER_INPUT');
      path.push(this.find(above));
    }
    return path;
  }

  /** Runs `change`, and gives the code of its refusal, after which the rows are as before. */
  attempt(change: () => void): string | undefined {
    const before = this.rows.map((row) => ({
      ...row,
      values: { ...row.values },
      links: structuredClone(row.links),
    }));
    try {
      change();
      for (const row of this.rows) if (row.table.tree) this.ancestors(row);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.rows = before;
      return error.message;
    }
  }

  delete(roots: Row[]) {
    if (!roots.every(mayGo)) throw new Refusal('FORBIDDEN');
    const [removed, softly] = [new Set<Row>(), new Set<Row>()];
    const visit = (row: Row, isSoft: boolean) => {
      const seen = isSoft || row.table.softDeletes ? softly : removed;
      if (seen.has(row)) return;
      seen.add(row);
      for (const next of this.#goingWith(row)) visit(next, seen === softly);
    };
    for (const root of roots) visit(root, false);

    const number = ++this.#deletes;
    for (const row of softly) if (row.table.softDeletes) row.deletedBy ??= number;
    this.rows = this.rows.filter((row) => !removed.has(row));
    for (const link of this.mapping.links) {
      for (const gone of removed) {
        for (const row of this.referrers(link, gone)) {
          const isReleased = softly.has(row) && row.table.softDeletes && !link.isRequired;
          if (link.kind !== 'manyToMany' && !link.setsNull && !isReleased) throw new Refusal('CONFLICT');
          row.links[link.name] = row.links[link.name].filter((serial) => serial !== gone.serial);
        }
      }
    }
  }

  restore(root: Row) {
    if (!mayGo(root)) throw new Refusal('FORBIDDEN');
    const { deletedBy } = root;
    const reached = new Set([root]);
    for (const row of reached) for (const next of this.#goingWith(row)) reached.add(next);
    for (const row of reached) if (row.deletedBy === deletedBy) row.deletedBy = undefined;
  }

  #goingWith(row: Row): Row[] {
    return this.mapping.links.flatMap((link) => {
      if (link.kind === 'manyToMany') return [];
      const children = link.to === row.table && link.cascadesBack ? this.referrers(link, row) : [];
      const isOwned = link.from === row.table && link.kind === 'oneToOne' && link.cascades;
      const owned = isOwned ? row.links[link.name].map((serial) => this.find(serial)) : [];
      return [...children, ...owned.filter(mayGo)];
    });
  }
}

export function mayGo({ table, pinned }: Row): boolean {
  return !(table.guardsPinned && pinned);
}
