import { FALSE, type Build, type ObjectModel, type Relation } from '@wormwood/core';
import type { CallerView, VerdictScan } from '../caller-view';
import { unsearchable } from '../rules/search-checks';
import { masksOf, Needs } from '../planning/needs';
import type { RowPlan } from '../plan';
import { RowOutput } from '../row-output';
import { countRows, giveVerdicts, readUnjudged } from '../reading/row-checks';

/** Reads and judges every row of a type that its declarative rules show, as far as `maxRows` allows. */
export async function scanVerdicts(
  build: Build,
  model: ObjectModel,
  view: CallerView,
  via?: Relation,
): Promise<VerdictScan['rows']> {
  const { execution } = view;
  const { source } = view.fields.storedModelOf(model);
  const policy = view.policy(model, via);
  if (source.keys.length === 0) throw unsearchable(model.name, 'it has no primary key');
  if (policy.rows === FALSE) return [];
  const needs = new Needs(source);
  needs.everything();
  const rowPlan: RowPlan = {
    model,
    source,
    adapter: build.adapterOf(source),
    execution,
    policy,
    tracksParents: true,
    mayBeJudged: true,
    runsCode: false,
    use: { field: { name: '' }, nodes: [], path: [] },
    columns: needs.columns,
    output: new RowOutput(),
    children: [],
    childOfNode: new Map(),
    ...masksOf(policy, source, needs),
  };
  const query = { filter: policy.rows, limit: execution.limits.maxRows + 1 };
  const [rows = []] = await readUnjudged(rowPlan, query, { kind: 'all' });
  countRows(execution, rows.length);
  await giveVerdicts(rowPlan, rows, async ({ judgeAnywhere }, object) => {
    const verdict = judgeAnywhere ? await judgeAnywhere(object) : 'all';
    if (!verdict) throw unsearchable(model.name, 'what is visible depends on how a row is reached');
    return verdict;
  });
  // The keys are the row plan's first columns.
  return rows.map(({ values, verdict }) => ({ key: values.slice(0, source.keys.length), verdict }));
}
