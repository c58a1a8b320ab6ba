import { groupBy, WormwoodError } from '@wormwood/core';
import { nameOf } from '../../../dialect-interface/write-statements';
import type { SqlColumn } from '../../../mapping/sql-column';
import type { SqlRelation, SqlSource } from '../../../mapping/sql-source';
import type { ColumnMetadata } from '../../../mapping/stored-type';
import { joinSql, raw, sql, type Sql } from '../../../sql/fragment';
import type { EntityRow } from '../entity-row';
import type { RowReader } from '../row-reader';
import type { TableWriter } from '../table-writer';
import { childrenOf, LOCKED, ownAncestor, type Tree } from './tree';

/** The numbers from `from` to `to`, both included, and what to add to each. */
interface Shift {
  readonly from: number;
  readonly to: number;
  readonly by: number;
}

interface Span {
  readonly left: number;
  readonly right: number;
}

/** A row's span, and the `end` of its new parent's. */
interface Move extends Span {
  readonly row: EntityRow;
  readonly end: number;
}

const LAST = 2 ** 31 - 1;

/** A tree in which each row has two numbers, between which lie those of its descendants. */
export class NestedSet implements Tree {
  readonly #source: SqlSource;
  readonly #left: SqlColumn;
  readonly #right: SqlColumn;

  constructor(
    readonly parent: SqlRelation,
    private readonly reader: RowReader,
    private readonly writer: TableWriter,
  ) {
    const source = (this.#source = parent.parent);
    this.#left = source.column(source.metadata.nestedSetLeftColumn as ColumnMetadata);
    this.#right = source.column(source.metadata.nestedSetRightColumn as ColumnMetadata);
  }

  async beforeInsert(rows: readonly EntityRow[]): Promise<void> {
    const hasRoot = await this.#lockRoot();
    const parents = await this.#parentSpans(rows);
    if (parents.includes(undefined) && (hasRoot || rows.length > 1)) throw this.#secondRoot();
    // Each row becomes its parent's last child, and moves up all that follows.
    const places = groupBy(rows.keys(), (index) => parents[index]?.right ?? 1);
    const ends = [...places.keys()].sort((a, b) => a - b);
    const shifts: Shift[] = [];
    let added = 0;
    for (const [position, end] of ends.entries()) {
      for (const index of places.get(end) ?? []) {
        rows[index]?.assign(this.#left, end + added);
        rows[index]?.assign(this.#right, end + added + 1);
        added += 2;
      }
      shifts.push({ from: end, to: (ends[position + 1] ?? LAST) - 1, by: added });
    }
    await this.#shift(shifts);
  }

  async afterMove(rows: readonly EntityRow[]): Promise<void> {
    await this.#lockRoot();
    // Each move renumbers the rows that the next one starts from.
    const waiting = new Set(rows);
    for (const first of rows) {
      while (waiting.has(first)) {
        // A row can move beneath its former descendant once that has moved away.
        const move = (await this.#nextMove([first])) ?? (await this.#nextMove([...waiting]));
        if (!move) throw ownAncestor(this.parent);
        waiting.delete(move.row);
        await this.#move(move);
      }
    }
  }

  /** The move of the first row whose new parent is not beneath it. */
  async #nextMove(rows: readonly EntityRow[]): Promise<Move | undefined> {
    const spans = await this.#spans(rows);
    const parents = await this.#parentSpans(rows);
    if (parents.includes(undefined)) throw this.#secondRoot();
    return rows
      .map((row, index) => ({ row, ...(spans[index] as Span), end: (parents[index] as Span).right }))
      .find(({ left, right, end }) => end < left || end > right);
  }

  async #move({ left, right, end }: Move): Promise<void> {
    const size = right - left + 1;
    const moved = { from: left, to: right, by: end > right ? end - 1 - right : end - left };
    const passed =
      end > right ? { from: right + 1, to: end - 1, by: -size } : { from: end, to: left - 1, by: size };
    await this.#shift([moved, passed]);
  }

  async beforeRemove(rows: readonly EntityRow[]): Promise<() => Promise<void>> {
    await this.#lockRoot();
    const spans = (await this.#spans(rows)).filter((span) => span !== undefined);
    // Only each row's own two numbers are taken out. What ON DELETE CASCADE takes leaves a gap, which does no harm.
    const gaps = spans.flatMap(({ left, right }) => [left, right]).sort((a, b) => a - b);
    const shifts = gaps.map((gap, index) => ({
      from: gap + 1,
      to: (gaps[index + 1] ?? LAST) - 1,
      by: -(index + 1),
    }));
    const children = await childrenOf(this.parent, rows, this.reader);
    return async () => {
      // Under ON DELETE SET NULL, they would be roots.
      if ((await this.reader.again(this.#source, children)).some(Boolean)) throw this.#secondRoot();
      await this.#shift(shifts);
    };
  }

  /** Every change renumbers other rows, so changes take turns at the root. Tells whether there is one. */
  async #lockRoot(): Promise<boolean> {
    return (await this.reader.matching(this.#source, [this.#left], [[1]], LOCKED)).flat().length > 0;
  }

  async #spans(rows: readonly EntityRow[]): Promise<(Span | undefined)[]> {
    return (await this.reader.again(this.#source, rows)).map((row) => this.#spanOf(row));
  }

  async #parentSpans(rows: readonly EntityRow[]): Promise<(Span | undefined)[]> {
    return (await this.reader.related(this.parent, rows, LOCKED)).map(([row]) => this.#spanOf(row));
  }

  #spanOf(row: EntityRow | undefined): Span | undefined {
    return row && { left: Number(row.value(this.#left)), right: Number(row.value(this.#right)) };
  }

  #secondRoot(): Error {
    return new WormwoodError('CONFLICT', `Only one ${this.#source.metadata.name} can be without a parent`, {
      fields: [],
    });
  }

  async #shift(given: readonly Shift[]): Promise<void> {
    const shifts = given.filter(({ from, to, by }) => from <= to && by !== 0);
    if (shifts.length === 0) return;
    // These are whole numbers worked out here, and there may be more of them than a statement takes parameters.
    const shifted = (column: SqlColumn): Sql => {
      const name = nameOf(this.#source, column);
      const cases = shifts.map(({ from, to, by }) => `WHEN ${name} BETWEEN ${from} AND ${to} THEN ${by}`);
      return raw(`${name} = ${name} + CASE ${cases.join(' ')} ELSE 0 END`);
    };
    const first = this.writer.integer(Math.min(...shifts.map(({ from }) => from)));
    const assignments = joinSql([this.#left, this.#right].map(shifted), ', ');
    const right = raw(nameOf(this.#source, this.#right));
    await this.writer.statements.change(
      sql`UPDATE ${raw(this.#source.table)} SET ${assignments} WHERE ${right} >= ${first}`,
      this.writer.send,
    );
  }
}
