import {
  argumentValues,
  FALSE,
  fieldModel,
  isObjectModel,
  isVisible,
  limitExceeded,
  visibilityOf,
  type Build,
  type Execution,
  type FieldModel,
  type ObjectModel,
  type Relation,
  type Source,
} from '@wormwood/core';
import type { FieldNode, GraphQLObjectType, GraphQLResolveInfo } from 'graphql';
import type { CallerView } from '../caller-view';
import { masksOf, Needs } from './needs';
import type {
  Child,
  Fetch,
  FieldUse,
  RowPlan,
  RowPlanOptions,
  Planner,
  Selected,
  FieldPlanner,
} from '../plan';
import { collectFields } from './selection';
import { listPlanner, objectPlanner } from './field-planners';

/** Plans a selection from its root down, before anything is read. */
export class SelectionPlanner implements Planner {
  readonly execution: Execution;
  #fieldCount = 0;
  readonly level = this.planRows;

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

  planRows(
    model: ObjectModel,
    use: RowPlan['use'],
    { authorize = true, fromResolver, extraChildren = [], showing = [] }: RowPlanOptions = {},
  ): RowPlan {
    const { execution, view } = this;
    const { limits } = execution;
    if (use.path.length > limits.maxSelectionDepth) {
      throw limitExceeded(limits, 'maxSelectionDepth', 'The query is nested too deeply');
    }
    const { source } = view.fields.storedModelOf(model);
    const { tracksParents } = this.build.runtime;
    const policy = view.policy(authorize ? model : undefined, use.field.relation);
    const needs = new Needs(source);
    const children: Child[] = [];
    const childOfNode = new Map<FieldNode, number>();
    const addChild = (child: Omit<Child, 'links'>): number => {
      needs.properties.add(child.relation.property);
      return (
        children.push({
          ...child,
          links: child.relation.parentColumns.map((column) => needs.column(column)),
        }) - 1
      );
    };
    extraChildren.forEach(addChild);
    const through = children.find(({ essential }) => essential);
    const needsPostFilter =
      policy.judged || (through && view.policy(through.essential, through.relation).judged);
    let isGuarded = false;
    let hasCode = fromResolver === 'related' || Boolean(source.loadsWhole);

    // An interface's rows are planned again by their own types.
    for (const selected of model.kind === 'object' ? this.select(model, use.nodes) : []) {
      const field = model.fields.get(selected.name);
      if (!field || !isVisible(visibilityOf(field), execution)) continue;
      needs.properties.add(field.property);
      // A subtype's guard may read any column, and no `needs` of the base type says which.
      if (policy.protectedClasses.some((each) => each.subtype && each.guarded(field.property).length > 0))
        isGuarded = true;
      const { relation } = field;
      const planField = this.fieldPlanners.get(field);
      if (!relation || !planField) {
        this.#addNeeds(needs, source, field, selected.nodes);
        hasCode ||= !field.column && !view.fields.keys.has(field);
      } else if (field.middleware.length > 0) {
        // Middleware may refuse the field or change its arguments, so it is loaded only when it runs.
        for (const column of relation.parentColumns) needs.column(column);
      } else if (policy.maskOf(field) !== FALSE) {
        const { nodes, responseKey } = selected;
        const fetch = planField(
          {
            field,
            args: this.argumentsOf(model, selected),
            nodes,
            ...this.#beneath(use, responseKey, field.name),
          },
          this,
        );
        const index = addChild({ field, relation, fetch });
        for (const node of nodes) childOfNode.set(node, index);
      }
    }
    for (const relation of needs.relations) addChild(this.#neededRelation(model, relation, use));
    // What a resolver has loaded is not what was selected, so every mask must be known.
    const runsCode = fromResolver !== undefined && hasCode;
    if (runsCode) for (const property of policy.masks.keys()) needs.properties.add(property);

    // A function rule may read any column, of this row or of a row above the one that it judges.
    const mayBeJudged =
      tracksParents &&
      (policy.judged ||
        model.kind === 'interface' ||
        children.some(isJudged) ||
        this.#leadsElsewhere(model, needs));
    if (use.whole || model.kind === 'interface' || source.loadsWhole || mayBeJudged || isGuarded)
      needs.everything();

    const adapter = this.build.adapterOf(source);
    const { columns } = needs;
    return {
      model,
      source,
      adapter,
      execution,
      policy,
      tracksParents,
      use,
      columns,
      children,
      childOfNode,
      mayBeJudged,
      runsCode,
      postFilter: needsPostFilter ? { showing, through } : undefined,
      ...masksOf(policy, source, needs),
    };
  }

  #beneath(above: RowPlan['use'], responseKey: string, name: string): Pick<FieldUse, 'path' | 'fieldPath'> {
    const { tracksParents } = this.build.runtime;
    const fieldPath = tracksParents ? [...(above.fieldPath ?? [above.field.name]), name] : undefined;
    return { path: [...above.path, responseKey], fieldPath };
  }

  #addNeeds(needs: Needs, source: Source, field: FieldModel, nodes: readonly FieldNode[], prefix = ''): void {
    const { named } = field.type;
    if (field.embedded && isObjectModel(named)) {
      const within = `${prefix}${field.property}.`;
      const inner = this.select(named, nodes).map((each) => ({ each, field: named.fields.get(each.name) }));
      const isPlain =
        inner.every(({ field: part }) => part && (part.column ?? part.embedded)) && !named.rules;
      if (!isPlain) {
        for (const [path, { parentColumns }] of source.relations)
          if (path.startsWith(within)) for (const column of parentColumns) needs.column(column);
        return needs.property(prefix + field.property);
      }
      for (const { each, field: part } of inner)
        this.#addNeeds(needs, source, part as FieldModel, each.nodes, within);
    } else if (field.column) {
      const embedded = prefix ? source.columns.get(prefix + field.property) : undefined;
      const retyped =
        embedded && field.column.type && embedded.retype?.(field.column.type, field.column.list);
      needs.column(retyped ?? embedded ?? field.column);
    } else if (field.needs) {
      for (const property of field.needs) needs.property(property);
    } else {
      needs.everything();
    }
  }

  /** Whether a selected field returns objects that this plan does not foresee. */
  #leadsElsewhere(model: ObjectModel, { properties }: Needs): boolean {
    return [...model.fields.values()].some(
      (field) =>
        properties.has(field.property) &&
        !('graphql' in field.type.named) &&
        (!field.relation || field.middleware.length > 0),
    );
  }

  #neededRelation(owner: ObjectModel, relation: Relation, above: RowPlan['use']): Omit<Child, 'links'> {
    const { property } = relation;
    const model = this.view.typeBeyond(owner, relation);
    const field = fieldModel({ name: property, relation, type: { named: model, nullable: true } });
    const planField = relation.many ? listPlanner(model) : objectPlanner(model);
    const fetch = planField(
      { field, args: {}, nodes: [], ...this.#beneath(above, property, property), whole: true },
      this,
    );
    if (!this.view.policy(model).typeRefusal()) return { field, relation, fetch, assigns: true };
    // No field of these rows will be resolved, so their guards would never run.
    const empty = (): unknown => fetch.empty();
    const nothing: Fetch = { statements: [], empty, load: async ({ parents }) => parents.map(empty) };
    return { field, relation, fetch: nothing, assigns: true };
  }
}

// A count may be made of judged rows too.
function isJudged({ fetch }: Child): boolean {
  return fetch.statements.some((statement) => statement.kind !== 'rows' || statement.rowPlan.mayBeJudged);
}
