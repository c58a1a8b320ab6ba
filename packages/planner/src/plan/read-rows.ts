import { allOf, allows, FALSE, narrowScope, type Scope, type Verdict } from '@wormwood/core';
import { withTieBreak } from '../language/order-parser';
import type { Batch, Child, GroupParent, Level, RowQuery, Sieve } from './plan';
import { countRows, judgeRows, readUnjudged, type SeenRow } from './rows';

/** A row that passed a sieve. */
export interface SiftedRow extends SeenRow {
  /** The verdict on its essential child, or else its own. */
  subjectVerdict?: Verdict;
}

const MAX_FILL_SIZE = 5000;

function readOnce(level: Level, query: RowQuery, { scope, parents, joined }: Batch): Promise<SeenRow[][]> {
  const reading = readUnjudged(level, query, scope, joined);
  if (level.policy.parts.length === 0) return reading;
  return reading.then(async (groups) => {
    await allOf(groups.map((group, index) => judgeRows(level, group, parents[index]?.lineage)));
    return groups;
  });
}

async function judgeEssentials(
  child: Child,
  groups: SiftedRow[][],
  parents: Batch['parents'],
): Promise<void> {
  const linked = groups.flatMap((rows, index) =>
    rows
      .filter(({ verdict }) => verdict !== 'none')
      .map((row) => ({
        row,
        lineage: { object: row.unmasked ?? row.entity, above: parents[index]?.lineage },
      })),
  );
  const [statement] = child.fetch.statements;
  if (linked.length === 0 || statement?.kind !== 'rows') return;
  const tuples = linked.map(({ row }) => child.links.map((link) => row.values[link]));
  const found = await readRows(statement.level, statement.query, {
    scope: { kind: 'related', relation: child.relation, tuples },
    parents: linked.map(({ lineage }) => ({ weight: 1, lineage })),
  });
  for (const [index, { row }] of linked.entries()) {
    const [related] = found[index] ?? [];
    row.subjectVerdict = related ? related.verdict : 'none';
  }
}

/** One read: for each group, the rows that pass the sieve, and how many were read. */
async function sift(
  level: Level,
  { showing, through }: Sieve,
  query: RowQuery,
  batch: Batch,
): Promise<{ seen: SiftedRow[]; read: number }[]> {
  const groups: SiftedRow[][] = await readOnce(level, query, batch);
  for (const rows of groups) for (const row of rows) row.subjectVerdict = row.verdict;
  if (through) await judgeEssentials(through, groups, batch.parents);
  return groups.map((rows) => {
    const seen = rows.filter(
      ({ subjectVerdict: verdict }) => verdict !== 'none' && showing.every((field) => allows(verdict, field)),
    );
    countRows(level.execution, rows.length - seen.length);
    return { seen, read: rows.length };
  });
}

/**
 * The rows of each group that the caller may see. `query.filter` must hold the row rule.
 * With no limit, a group may come back with too many rows.
 */
export function readRows(level: Level, query: RowQuery, batch: Batch): Promise<SiftedRow[][]> {
  if (query.filter === FALSE || query.limit === 0) return Promise.resolve(batch.parents.map(() => []));
  return level.sieve ? readSifted(level, level.sieve, query, batch) : readOnce(level, query, batch);
}

async function readSifted(level: Level, sieve: Sieve, query: RowQuery, batch: Batch): Promise<SiftedRow[][]> {
  const { execution, source } = level;
  if (!query.order && query.limit === undefined)
    return (await sift(level, sieve, query, batch)).map(({ seen }) => seen);

  // A function drops rows after they are read, so reading goes on until each page is full.
  const { offset = 0, limit = execution.limits.maxPageSize + 1, order = withTieBreak(source, []) } = query;
  const wanted = offset + limit;
  const kept = batch.parents.map((): SiftedRow[] => []);
  let open = batch.parents.map((_, index) => index);
  for (
    let skip = 0, size = Math.min(wanted, MAX_FILL_SIZE);
    open.length > 0;
    skip += size, size = Math.min(size * 4, MAX_FILL_SIZE)
  ) {
    const parents = open.map((index) => batch.parents[index] as GroupParent);
    const rest = { scope: narrowScope(batch.scope, open), parents };
    const groups = await sift(level, sieve, { ...query, order, offset: skip, limit: size }, rest);
    open = open.filter((index, position) => {
      const page = kept[index] as SiftedRow[];
      page.push(...(groups[position]?.seen ?? []));
      return groups[position]?.read === size && page.length < wanted;
    });
  }
  for (const rows of kept) countRows(execution, Math.min(offset, rows.length));
  return kept.map((rows) => rows.slice(offset, wanted));
}

/** Every row of each group that the caller may see, as far as `maxRows` allows. */
export async function readAllRows(level: Level, query: RowQuery, batch: Batch): Promise<SiftedRow[][]> {
  const { execution, sieve = { showing: [] } } = level;
  if (query.filter === FALSE) return batch.parents.map(() => []);
  // These rows are not shown, so nothing is joined to them.
  const bare = { ...level, children: [] };
  const groups = await sift(bare, sieve, { ...query, limit: execution.limits.maxRows + 1 }, batch);
  return groups.map(({ seen }) => (countRows(execution, seen.length), seen));
}

/** The scope of exactly these rows. */
export function scopeOfRows({ source, columns }: Level, groups: readonly (readonly SeenRow[])[]): Scope {
  const places = source.keys.map((key) => columns.indexOf(key));
  const keysOf = (rows: readonly SeenRow[]): unknown[][] =>
    rows.map(({ values }) => places.map((place) => values[place]));
  return { kind: 'listed', groups: groups.map(keysOf) };
}
