import type { QueryPlan } from '@wormwood/core';
import type { Send, Statement } from '../../sql/statement';
import { costOf } from './plan-cost';
import { nodesOf, type PlanNode } from './plan-node';

// A plan names a partition, whose policies are its ancestors'.
const ROW_SECURITY = `WITH RECURSIVE scanned(oid) AS (
  SELECT c.oid FROM unnest(CAST($1 AS text[]), CAST($2 AS text[])) AS given(namespace, name)
  JOIN pg_namespace n ON nspname = given.namespace JOIN pg_class c ON relnamespace = n.oid AND relname = given.name
  UNION SELECT inhparent FROM pg_inherits JOIN scanned ON inhrelid = scanned.oid
) SELECT 1 FROM scanned JOIN pg_class USING (oid) WHERE relrowsecurity LIMIT 1`;

async function hasRowSecurity(send: Send, nodes: readonly PlanNode[]): Promise<boolean> {
  const scans = nodes.filter((node) => node['Relation Name']);
  if (scans.length === 0) return false;
  const parameters = [scans.map((node) => node.Schema), scans.map((node) => node['Relation Name'])];
  return (await send({ text: ROW_SECURITY, parameters })).length > 0;
}

export async function explainOnPostgres(send: Send, { text, parameters }: Statement): Promise<QueryPlan> {
  const [[output] = []] = await send({
    text: `EXPLAIN (FORMAT JSON, VERBOSE) ${text}`,
    parameters,
    isOneOff: true,
  });
  const [{ Plan: root }] = (typeof output === 'string' ? JSON.parse(output) : output) as [{ Plan: PlanNode }];
  const nodes = nodesOf(root);
  const ofType = (...types: string[]): PlanNode[] =>
    nodes.filter((node) => types.includes(node['Node Type']));
  return {
    cost: await costOf(root, send),
    rows: root['Plan Rows'],
    sequentialScans: [...new Set(ofType('Seq Scan').flatMap((node) => node['Relation Name'] ?? []))],
    indexes: [...new Set(nodes.flatMap((node) => node['Index Name'] ?? []))],
    filesort: ofType('Sort', 'Incremental Sort').length > 0,
    temporaryTable: ofType('Materialize', 'CTE Scan').length > 0,
    ...((await hasRowSecurity(send, nodes)) && { rowSecurity: true }),
  };
}
