import { FALSE, isVisible, visibilityOf, type FieldModel } from '@wormwood/core';
import type { CallerView } from '@wormwood/planner';
import type { Finding } from './plan-analysis';
import type { ReadFeatures } from './read-features';
import type { Contribution } from './static-estimate';

// These reach the client, so they name only fields that the caller has selected or can see.

const SPLIT = 'Select less, or split the query into several requests';

function quoted(names: readonly string[]): string {
  return [...new Set(names)].map((name) => `"${name}"`).join(', ');
}

function takesSize({ args }: FieldModel): boolean {
  return args.some(({ name }) => name === 'limit' || name === 'first');
}

export function suggestForSelection(dearest: Contribution | undefined): string[] {
  const paged = dearest?.lists.filter(takesSize).map(({ name }) => name) ?? [];
  return [
    ...(paged.length > 0 ? [`Add a limit to ${quoted(paged)}, or lower it: nested pages multiply`] : []),
    ...(dearest?.isDeclared ? [`"${dearest.field.name}" is costly: select it less often`] : []),
    SPLIT,
  ];
}

/** `Type.field` for each column that the statement filters or sorts by, if the caller can see the field. */
function visibleFields({ columns }: ReadFeatures, view: CallerView): string[] {
  return columns.flatMap(({ source, column }) => {
    const model = view.modelOf(source);
    const field = [...model.fields.values()].find((each) => each.column?.property === column.property);
    const isSeen =
      field &&
      isVisible([...model.visible, ...visibilityOf(field)], view.execution) &&
      view.policy(model).maskOf(field) !== FALSE;
    return isSeen && !column.unique ? `${model.name}.${field.name}` : [];
  });
}

function suggestFor({ step: { field, scope }, analysis, ...finding }: Finding, view: CallerView): string[] {
  const features = finding.features();
  const name = `"${field.name}"`;
  const suggestions: string[] = [];
  if (features.isCount)
    suggestions.push(`Leave out the count and aggregates of ${name}, or narrow its filter`);
  else if (!features.limited && takesSize(field)) suggestions.push(`Add a limit to ${name}`);
  if (features.offset > 1000) suggestions.push(`Page ${name} by cursor or by filter, not by a large offset`);
  if (features.subqueries > 0) suggestions.push(`Filter or sort ${name} by fewer relations`);
  if (analysis.method === 'points' && features.conditions > 4)
    suggestions.push(`Give ${name} fewer conditions`);
  if (analysis.method === 'explain' && (analysis.sequentialScans.length > 0 || analysis.filesort)) {
    const fields = visibleFields(features, view);
    if (fields.length > 0)
      suggestions.push(`Index ${quoted(fields)}, or filter and sort by a field that has an index`);
  }
  if (scope.kind === 'related' && analysis.method === 'explain')
    suggestions.push(`Select ${name} for fewer parents`);
  return suggestions;
}

/** Advice on the statements that make up most of a cost. */
export function suggestForStatements(findings: readonly Finding[], view: CallerView): string[] {
  const byCost = [...findings].sort((one, other) => other.analysis.cost - one.analysis.cost);
  const highest = byCost[0]?.analysis.cost ?? 0;
  const dearest = byCost.slice(0, 3).filter(({ analysis }) => analysis.cost * 4 >= highest);
  return [...new Set(dearest.flatMap((finding) => suggestFor(finding, view))), SPLIT];
}
