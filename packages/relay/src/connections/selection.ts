import { keyText, remember, type FieldModel, type ObjectModel } from '@wormwood/core';
import { FIELD_TOTALS, type Planner } from '@wormwood/planner';
import type { FieldNode } from 'graphql';
import type { SelectedAggregate } from '../aggregates/results';
import type { SelectedGroups } from '../groups/plan';
import type { ConnectionType } from './types';

/** What a query asks of a connection, and so what must be paid for. */
export interface ConnectionSelection {
  /** The nodes of `nodes` and of `edges.node`. */
  readonly nodeNodes: FieldNode[];
  readonly edgeNodes: FieldNode[];
  readonly aggregates: SelectedAggregate[];
  /** By the text of their arguments. */
  readonly groups: Map<string, SelectedGroups>;
  /** The names selected on the connection and on `pageInfo`, and `cursor`. */
  readonly names: Set<string>;
  /** A field of the application's is selected, which may read anything of the page. */
  hasCustomField: boolean;
  /** How many response keys repeat the page's rows, beyond one `nodes` and one `edges { node }`. */
  repeats: number;
}

export function selectionOf(
  planner: Planner,
  { model, edge, node, junction }: ConnectionType,
  nodes: readonly FieldNode[],
): ConnectionSelection {
  const selection: ConnectionSelection = {
    nodeNodes: [],
    edgeNodes: [],
    aggregates: [],
    groups: new Map(),
    names: new Set(),
    hasCustomField: false,
    repeats: 0,
  };
  const walk = (
    type: ObjectModel,
    within: readonly FieldNode[],
    visit: (field: FieldModel, inner: readonly FieldNode[]) => void,
  ): void => {
    for (const selected of planner.select(type, within)) {
      const field = type.fields.get(selected.name);
      if (field) visit(field, selected.nodes);
    }
  };
  const typeOf = (field: FieldModel): ObjectModel => field.type.named as ObjectModel;
  const aggregatesIn = (holder: FieldModel, within: readonly FieldNode[]): SelectedAggregate[] => {
    const found: SelectedAggregate[] = [];
    walk(typeOf(holder), within, (part, results) => {
      const kind = FIELD_TOTALS.find((name) => name === part.name);
      if (kind)
        walk(typeOf(part), results, ({ name, args: { length } }, uses) => {
          const type = node as ObjectModel;
          const selected = { name, responseKey: name, nodes: uses };
          const args = length > 0 ? planner.argumentsOf(typeOf(part), selected) : undefined;
          found.push({
            kind,
            args,
            field: planner.view.bound(type, type.fields.get(name) as FieldModel, args),
          });
        });
    });
    return found;
  };

  const names = { nodes: 0, edges: 0, node: 0 };
  walk(model, nodes, (field, inner) => {
    if (field.name === 'nodes' || field.name === 'edges') names[field.name]++;
    selection.names.add(field.name);
    if (field.method) selection.hasCustomField = true;
    else if (field.name === 'nodes') selection.nodeNodes.push(...inner);
    else if (field.name === 'edges') selection.edgeNodes.push(...inner);
    else if (field.name === 'pageInfo') walk(typeOf(field), inner, ({ name }) => selection.names.add(name));
    else if (field.name === 'aggregate') selection.aggregates.push(...aggregatesIn(field, inner));
    else if (field.name === 'groups') {
      const args = planner.argumentsOf(model, { name: field.name, responseKey: field.name, nodes: inner });
      remember(selection.groups, keyText(args), () => ({ args, aggregates: [] })).aggregates.push(
        ...aggregatesIn(field, inner),
      );
    }
  });
  walk(edge, selection.edgeNodes, (field, inner) => {
    if (field.name === 'node') names.node++;
    if (field.name === 'node') selection.nodeNodes.push(...inner);
    else if (field.name === 'cursor') selection.names.add('cursor');
    else if (field.method && !junction) selection.hasCustomField = true;
  });
  selection.repeats = Math.max(0, names.nodes - 1) + Math.max(0, names.edges * Math.max(names.node, 1) - 1);
  return selection;
}
