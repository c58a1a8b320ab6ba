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
  objectPlanner,
  totalOrder,
  type FieldUse,
  type RowPlan,
  type Planner,
} from '@wormwood/planner';
import type { ConnectionSelection } from './selection';
import type { ConnectionType } from './types';

/** The rows that a connection pages through: its nodes, or its junction's rows. */
export interface ConnectionRows {
  readonly rowPlan: RowPlan;
  readonly filter: Filter;
  readonly order: readonly OrderKey[];
  /** Turns a value of the node into one of the row. */
  ofNode(value: Expression): Expression;
}

export function planConnectionRows(
  planner: Planner,
  { edge, node: nodeType, junction }: ConnectionType,
  use: FieldUse,
  selection: ConnectionSelection,
): ConnectionRows {
  const { view } = planner;
  const node = nodeType as ObjectModel;
  const showing: FieldModel[] = [];
  const where = view.where(node, use.args, showing);
  const asked = view.orderBy(node, use.args, showing);
  const nodeUse = { ...use, nodes: selection.nodeNodes, whole: selection.hasCustomField };
  if (!junction) {
    showing.push(...fieldsOfGivenOrder(node, asked, use));
    const rowPlan = planner.planRows(node, nodeUse, { showing });
    return {
      rowPlan,
      filter: filters.and(rowPlan.policy.rows, where),
      order: totalOrder(rowPlan, asked, use),
      ofNode: (value) => value,
    };
  }

  const { relation } = junction;
  const nodeRows = view.policy(node, relation).rows;
  const field = { ...use.field, name: 'node', property: 'node', unruled: true };
  const fetch = objectPlanner(node)({ ...nodeUse, field: { ...use.field, relation } }, planner);
  const extraChildren = [{ field, relation, fetch, essential: node }];
  const rowPlan = planner.planRows(edge, { ...use, nodes: selection.edgeNodes }, { extraChildren, showing });
  const shown = rowPlan.policy.masks.get(relation.property);
  const ofNode = (value: Expression): Expression => ({ kind: 'related', relation, filter: nodeRows, value });
  // Nodes come in the order of any other list of their type; the junction's key only tells repeats apart.
  const nodeOrder = totalOrder({ source: relation.target, policy: view.policy(node) }, asked, {});
  return {
    rowPlan,
    filter: filters.and(
      rowPlan.policy.rows,
      ...(shown ? [shown] : []),
      filters.exists(relation, filters.and(nodeRows, where)),
    ),
    order: totalOrder(
      rowPlan,
      nodeOrder.map((key) => ({ ...key, value: ofNode(key.value) })),
      {},
    ),
    ofNode,
  };
}
