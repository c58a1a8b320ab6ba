import {
  filters,
  type Expression,
  type FieldModel,
  type Filter,
  type ObjectModel,
  type OrderKey,
} from '@wormwood/core';
import {
  fieldsOfGivenOrder,
  objectShape,
  totalOrder,
  type FieldUse,
  type Level,
  type Planner,
} from '@wormwood/planner';
import type { ConnectionSelection } from './selection';
import type { ConnectionType } from './types';

/** The rows that a connection pages through: its nodes, or its junction's rows. */
export interface RowPlan {
  readonly level: Level;
  readonly filter: Filter;
  readonly order: readonly OrderKey[];
  /** Turns a value of the node into one of the row. */
  ofNode(value: Expression): Expression;
}

export function planRows(
  planner: Planner,
  { edge, node: nodeType, junction }: ConnectionType,
  use: FieldUse,
  selection: ConnectionSelection,
): RowPlan {
  const { view } = planner;
  const node = nodeType as ObjectModel;
  const showing: FieldModel[] = [];
  const where = view.where(node, use.args, showing);
  const asked = view.orderBy(node, use.args, showing);
  const nodeUse = { ...use, nodes: selection.nodeNodes, whole: selection.hasCustomField };
  if (!junction) {
    showing.push(...fieldsOfGivenOrder(node, asked, use));
    const level = planner.level(node, nodeUse, { showing });
    return {
      level,
      filter: filters.and(level.policy.rows, where),
      order: totalOrder(level, asked, use),
      ofNode: (value) => value,
    };
  }

  const { relation } = junction;
  const nodeRows = view.policy(node, relation).rows;
  const field = { ...use.field, name: 'node', property: 'node', unruled: true };
  const fetch = objectShape(node)({ ...nodeUse, field: { ...use.field, relation } }, planner);
  const extraChildren = [{ field, relation, fetch, essential: node }];
  const level = planner.level(edge, { ...use, nodes: selection.edgeNodes }, { extraChildren, showing });
  const shown = level.policy.masks.get(relation.property);
  const ofNode = (value: Expression): Expression => ({ kind: 'related', relation, filter: nodeRows, value });
  // Nodes come in the order of any other list of their type; the junction's key only tells repeats apart.
  const nodeOrder = totalOrder({ source: relation.target, policy: view.policy(node) }, asked, {});
  return {
    level,
    filter: filters.and(
      level.policy.rows,
      ...(shown ? [shown] : []),
      filters.exists(relation, filters.and(nodeRows, where)),
    ),
    order: totalOrder(
      level,
      nodeOrder.map((key) => ({ ...key, value: ofNode(key.value) })),
      {},
    ),
    ofNode,
  };
}
