import { isRecord, type QueryPlan } from '@wormwood/core';
import type { Send, Statement } from '../../sql/statement';
import { blocksOf, parsePlan, readBlock, tablesOf, type PlanPart } from './plan-blocks';

// MariaDB 10 reports no cost. These put a scan near what PostgreSQL charges for one.
const COST_OF_ROW = 0.025;
const COST_OF_LOOKUP = 0.075;

type ListSizes = ReadonlyMap<unknown, number>;

/** The length of each bound list, by the alias of its JSON_TABLE. The server only guesses these. */
function listSizes({ text, parameters }: Statement): ListSizes {
  const sizes = new Map<unknown, number>();
  for (const { index, 1: alias } of text.matchAll(/JSON_TABLE\(\?.*?'\)\) (\w+)/g)) {
    const list = parameters[text.slice(0, index).split('?').length - 1];
    const items: unknown = typeof list === 'string' && list.startsWith('[') ? JSON.parse(list) : undefined;
    if (Array.isArray(items)) sizes.set(alias, Math.max(sizes.get(alias) ?? 0, items.length));
  }
  return sizes;
}

/** The rows that one scan or lookup of a table reads. */
function rowsOf(table: PlanPart, lists: ListSizes): number {
  const guessed = Number(table.rows_examined_per_scan ?? table.rows ?? 1);
  if (table.access_type !== 'ALL') return guessed;
  // It may be the materialized copy of a list.
  const [source = table, ...others] = readBlock(table).inner.flatMap(tablesOf);
  return (others.length === 0 ? lists.get(source.table_name) : undefined) ?? guessed;
}

/** Whether a subquery reads a table of the SELECT around it, and so runs once for each of its rows. */
function refersTo(subquery: PlanPart, alias: unknown): boolean {
  const text = JSON.stringify(subquery).replaceAll('`', '');
  const hasOwn = tablesOf(subquery).some((table) => table.table_name === alias);
  return !hasOwn && [...text.matchAll(/\b(\w+)\.(?=\w)/g)].some(([, name]) => name === alias);
}

function estimate(select: PlanPart, lists: ListSizes): { cost: number; rows: number } {
  const { tables, inner, sorts } = readBlock(select);
  const examined = new Map<unknown, number>();
  let [cost, rows] = [0, 1];
  for (const table of tables) {
    const each = rowsOf(table, lists);
    examined.set(table.table_name, rows * each);
    cost += rows * (COST_OF_LOOKUP + each * COST_OF_ROW);
    const stopsAtFirst = 'first_match' in table;
    rows *= Math.min((each * Number(table.filtered ?? 100)) / 100, stopsAtFirst ? 1 : Infinity);
  }
  if (sorts) cost += rows * COST_OF_ROW;
  for (const subquery of inner) {
    const runs = [...examined].filter(([alias]) => refersTo(subquery, alias)).map(([, count]) => count);
    const own = estimate(subquery, lists);
    cost += own.cost * Math.max(1, ...runs);
    // A UNION has no table of its own.
    if (tables.length === 0) rows += own.rows;
  }
  return { cost, rows };
}

/** A plan names tables by alias. A derived table gives undefined. */
function tableOf(alias: unknown, text: string): string | undefined {
  return [...text.matchAll(/`([^`]+)` (?=`?(\w+))/g)].find((match) => match[2] === alias)?.[1];
}

/** From 8.3, MySQL can be set to version 2 of the format, whose costs leave out dependent subqueries. */
async function planOf(send: Send, { text, parameters }: Statement): Promise<PlanPart> {
  const explain = async (): Promise<PlanPart | undefined> => {
    const [[output] = []] = await send({ text: `EXPLAIN FORMAT=JSON ${text}`, parameters, isOneOff: true });
    return parsePlan(output);
  };
  const setVersion = (version: number): Promise<unknown> =>
    send({ text: `SET SESSION explain_json_format_version = ${version}`, parameters: [], isOneOff: true });
  let plan = await explain();
  if (!plan) {
    await setVersion(1);
    plan = await explain().finally(() => setVersion(2));
  }
  if (!plan) throw new TypeError('EXPLAIN gave a plan in an unknown format. Turn off hypergraph_optimizer.');
  return plan;
}

export async function explainOnMysql(send: Send, statement: Statement): Promise<QueryPlan> {
  const { text } = statement;
  const root = await planOf(send, statement);
  const [blocks, tables] = [blocksOf(root), tablesOf(root)];
  const { cost, rows } = estimate(root, listSizes(statement));
  const filesort = blocks.some(({ sorts }) => sorts);
  // MySQL's own cost takes no account of a LIMIT, so it counts only where a sort reads every row anyway.
  const reported = filesort && isRecord(root.cost_info) ? Number(root.cost_info.query_cost ?? 0) : 0;
  const scanned = tables.filter((table) => table.access_type === 'ALL');
  return {
    cost: Math.max(cost, reported),
    rows: Math.ceil(rows),
    sequentialScans: [...new Set(scanned.flatMap((table) => tableOf(table.table_name, text) ?? []))],
    indexes: [...new Set(tables.flatMap(({ key }) => (typeof key === 'string' ? key : [])))],
    filesort,
    temporaryTable: blocks.some(({ buffers }) => buffers),
  };
}
