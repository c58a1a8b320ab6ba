import { isRecord } from '@wormwood/core';

/** An object in what `EXPLAIN FORMAT=JSON` gives. */
export type PlanPart = Record<string, unknown>;

/** One SELECT: its tables in the order of their join, and the SELECTs within it. */
export interface Block {
  readonly tables: PlanPart[];
  readonly inner: PlanPart[];
  sorts: boolean;
  buffers: boolean;
}

// MariaDB's output is not quite JSON: it copies a condition's literals unescaped, and older versions repeat keys.
function repaired(output: string): string {
  let keys = 0;
  return output
    .replace(
      /^( *"\w+": ")([^\n]*)(",?)$/gm,
      (_, start: string, value: string, end: string) => start + value.replace(/["\\\p{C}]/gu, ' ') + end,
    )
    .replace(/^ *"(?:table|block-nl-join)(?=": \{)/gm, (key) => `${key} ${keys++}`);
}

/** The outermost SELECT of a plan. Undefined for version 2 of the format, which has steps in place of blocks. */
export function parsePlan(output: unknown): PlanPart | undefined {
  const isText = typeof output === 'string' || Buffer.isBuffer(output);
  return ((isText ? JSON.parse(repaired(output.toString())) : output) as { query_block?: PlanPart })
    .query_block;
}

// The two servers wrap tables in different steps, which matter here only for whether they sort or buffer.
export function readBlock(
  value: unknown,
  block: Block = { tables: [], inner: [], sorts: false, buffers: false },
): Block {
  if (typeof value !== 'object' || value === null) return block;
  for (const [key, part] of Object.entries(value)) {
    if (key === 'query_block') {
      block.inner.push(part as PlanPart);
      continue;
    }
    if (isRecord(part) && 'access_type' in part) block.tables.push(part);
    if (part && /^(using_)?filesort$/.test(key)) block.sorts = true;
    if (part && /^((using_)?temporary_table|materialized(_from_subquery)?)$/.test(key)) block.buffers = true;
    readBlock(part, block);
  }
  return block;
}

export function blocksOf(select: PlanPart): Block[] {
  const block = readBlock(select);
  return [block, ...block.inner.flatMap(blocksOf)];
}

export function tablesOf(select: PlanPart): PlanPart[] {
  return blocksOf(select).flatMap(({ tables }) => tables);
}
