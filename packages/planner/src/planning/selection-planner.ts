import {
  argumentValues,
  collectFields,
  limitExceeded,
  type Build,
  type Execution,
  type FieldModel,
  type ObjectModel,
} from '@wormwood/core';
import type { FieldNode, GraphQLObjectType, GraphQLResolveInfo } from 'graphql';
import type { CallerView } from '../caller-view';
import type { FieldPlanner, Planner, RowPlan, RowPlanOptions, Selected } from '../plan';
import { RowPlanBuilder } from './row-plan-builder';

/** Plans a selection from its root down, before anything is read. */
export class SelectionPlanner implements Planner {
  readonly execution: Execution;
  #fieldCount = 0;

  constructor(
    private readonly build: Build,
    private readonly fieldPlanners: ReadonlyMap<FieldModel, FieldPlanner>,
    readonly view: CallerView,
    private readonly info: GraphQLResolveInfo,
  ) {
    this.execution = view.execution;
  }

  select(model: ObjectModel, nodes: readonly FieldNode[]): readonly Selected[] {
    const selected = collectFields(model.name, nodes, this.info);
    // `serve` has checked this already, but other hosts have not.
    const { limits } = this.execution;
    if ((this.#fieldCount += selected.length) > limits.maxFields) {
      throw limitExceeded(limits, 'maxFields', 'The query selects too many fields');
    }
    return selected;
  }

  argumentsOf(model: ObjectModel, { name, nodes: [node] }: Selected): Record<string, unknown> {
    const definition = (this.info.schema.getType(model.name) as GraphQLObjectType).getFields()[name];
    return definition && node ? argumentValues(definition, node, this.info.variableValues) : {};
  }

  planRows(model: ObjectModel, use: RowPlan['use'], options: RowPlanOptions = {}): RowPlan {
    const { limits } = this.execution;
    if (use.path.length > limits.maxSelectionDepth) {
      throw limitExceeded(limits, 'maxSelectionDepth', 'The query is nested too deeply');
    }
    const builder = new RowPlanBuilder(this, this.build, model, use, options);
    // An interface's rows are planned again by their own types.
    for (const selected of model.kind === 'object' ? this.select(model, use.nodes) : []) {
      const field = model.fields.get(selected.name);
      builder.output.addField(selected.responseKey);
      if (field) builder.addField(field, selected, this.fieldPlanners.get(field));
    }
    return builder.finish();
  }
}
