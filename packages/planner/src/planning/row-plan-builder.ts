import {
  FALSE,
  fieldModel,
  isObjectModel,
  isVisible,
  visibilityOf,
  type Build,
  type FieldModel,
  type ObjectModel,
  type Relation,
  type Source,
} from '@wormwood/core';
import type { FieldNode } from 'graphql';
import type {
  Child,
  Fetch,
  FieldPlanner,
  FieldUse,
  Planner,
  PostFilter,
  RowPlan,
  RowPlanOptions,
  Selected,
} from '../plan';
import { RowOutput } from '../row-output';
import type { Policy } from '../rules/policy';
import { ComputedSelections } from './computed-selections';
import { listPlanner, objectPlanner } from './field-planners';
import { masksOf, Needs } from './needs';

/** Gathers, field by field, the columns and relations to load for the rows of one type. */
export class RowPlanBuilder {
  readonly output = new RowOutput();
  readonly #source: Source;
  readonly #policy: Policy;
  readonly #needs: Needs;
  readonly #postFilter: PostFilter | undefined;
  readonly #children: Child[] = [];
  readonly #childOfNode = new Map<FieldNode, number>();
  #computed?: ComputedSelections;
  #selectsGuardedField = false;
  #selectsComputedField = false;

  constructor(
    private readonly planner: Planner,
    private readonly build: Build,
    private readonly model: ObjectModel,
    private readonly use: RowPlan['use'],
    private readonly options: RowPlanOptions,
  ) {
    const { view } = planner;
    const { authorize = true, extraChildren = [], showing = [] } = options;
    this.#source = view.fields.storedModelOf(model).source;
    this.#policy = view.policy(authorize ? model : undefined, use.field.relation);
    this.#needs = new Needs(this.#source);
    for (const child of extraChildren) this.#addChild(child);
    const through = this.#children.find(({ essential }) => essential);
    const dropsRows =
      this.#policy.judged || (through && view.policy(through.essential, through.relation).judged);
    this.#postFilter = dropsRows ? { showing, through } : undefined;
  }

  addField(field: FieldModel, selected: Selected, planField: FieldPlanner | undefined): void {
    const { view, execution } = this.planner;
    if (!isVisible(visibilityOf(field), execution)) return;
    const { property, relation } = field;
    this.#needs.properties.add(property);
    if (field.readsWholeRow) this.#needs.everything();
    this.#selectsGuardedField ||= this.#policy.protectedClasses.some(
      (each) => each.subtype && each.guarded(property).length > 0,
    );
    if (field.foreign && this.use.asGiven) return;
    const computed = view.fields.computed.of(field);
    if (computed) {
      this.#computed ??= new ComputedSelections(
        this.planner,
        { model: this.model, policy: this.#policy },
        this.#needs,
      );
      const place = this.#computed.add(field, computed, selected);
      if (place !== undefined && field.middleware.length === 0 && !this.#policy.judged)
        this.output.addColumn(place, field);
    } else if (!relation || !planField) {
      this.#addColumns(field, selected.nodes);
      this.#selectsComputedField ||= !field.column && !view.fields.keys.has(field);
    } else if (field.middleware.length > 0 || (field.shared && this.use.asGiven)) {
      // Middleware may refuse the field or change its arguments, and a resolver may have given its rows.
      for (const column of relation.parentColumns) this.#needs.column(column);
    } else if (this.#policy.maskOf(field) !== FALSE) {
      this.#addSelectedRelation(field, relation, selected, planField);
    }
  }

  finish(): RowPlan {
    const { model, use, build } = this;
    const source = this.#source;
    const policy = this.#policy;
    const needs = this.#needs;
    for (const relation of needs.relations) this.#addNeededRelation(relation);
    // What a resolver has loaded is not what was selected, so every mask must be known.
    const runsCode = this.#runsCode();
    if (runsCode) for (const property of policy.masks.keys()) needs.properties.add(property);
    // A function rule or a subtype's guard may read any column, and no `needs` says which.
    const mayBeJudged = this.#mayBeJudged();
    if (
      use.whole ||
      model.kind === 'interface' ||
      source.loadsWhole ||
      mayBeJudged ||
      this.#selectsGuardedField
    )
      needs.everything();
    const { flags, masks } = masksOf(policy, source, needs);
    return {
      model,
      source,
      adapter: build.adapterOf(source),
      execution: this.planner.execution,
      policy,
      tracksParents: build.runtime.tracksParents,
      use,
      columns: needs.columns,
      output: this.output,
      children: this.#children,
      childOfNode: this.#childOfNode,
      computedPlaces: this.#computed?.placeOfNode,
      mayBeJudged,
      runsCode,
      postFilter: this.#postFilter,
      flags,
      masks,
    };
  }

  #addColumns(field: FieldModel, nodes: readonly FieldNode[], prefix = '', outermost = field): void {
    const { named } = field.type;
    if (field.embedded && isObjectModel(named)) {
      this.#addEmbedded(named, prefix + field.property, nodes, outermost);
    } else if (field.column) {
      const embedded = prefix ? this.#source.columns.get(prefix + field.property) : undefined;
      const retyped =
        embedded && field.column.type && embedded.retype?.(field.column.type, field.column.list);
      const place = this.#needs.column(retyped ?? embedded ?? field.column);
      // Middleware may hide the value.
      if (field.middleware.length + outermost.middleware.length === 0)
        this.output.addColumn(place, outermost);
    } else if (field.needs) {
      for (const property of field.needs) this.#needs.property(property);
    } else {
      this.#needs.everything();
    }
  }

  /** Only the selected columns of an embedded object, unless code or a rule may read the others. */
  #addEmbedded(type: ObjectModel, path: string, nodes: readonly FieldNode[], outermost: FieldModel): void {
    const prefix = `${path}.`;
    const inner = this.planner
      .select(type, nodes)
      .map((each) => ({ ...each, field: type.fields.get(each.name) }));
    for (const { responseKey } of inner) this.output.addField(responseKey);
    if (!type.rules && inner.every(({ field }) => field && (field.column ?? field.embedded))) {
      for (const each of inner) this.#addColumns(each.field as FieldModel, each.nodes, prefix, outermost);
      return;
    }
    for (const [property, { parentColumns }] of this.#source.relations)
      if (property.startsWith(prefix)) for (const column of parentColumns) this.#needs.column(column);
    this.#needs.property(path);
  }

  #addSelectedRelation(
    field: FieldModel,
    relation: Relation,
    selected: Selected,
    planField: FieldPlanner,
  ): void {
    const { nodes, responseKey } = selected;
    const args = this.planner.argumentsOf(this.model, selected);
    const fetch = planField({ field, args, nodes, ...this.#pathsTo(responseKey, field.name) }, this.planner);
    const index = this.#addChild({ field, relation, fetch });
    for (const node of nodes) this.#childOfNode.set(node, index);
  }

  /** A relation that a method `needs`, whose rows are put on the entity. */
  #addNeededRelation(relation: Relation): void {
    const { view } = this.planner;
    const { property } = relation;
    const model = view.typeBeyond(this.model, relation);
    const field = fieldModel({ name: property, relation, type: { named: model, nullable: true } });
    const planField = relation.many ? listPlanner(model) : objectPlanner(model);
    const use = { field, args: {}, nodes: [], ...this.#pathsTo(property, property), whole: true };
    const fetch = planField(use, this.planner);
    // No field of these rows will be resolved, so their guards would never run.
    const isRefused = view.policy(model).typeRefusal();
    this.#addChild({ field, relation, fetch: isRefused ? withoutRows(fetch) : fetch, assigns: true });
  }

  /** Gives the child's place among the children. */
  #addChild(child: Omit<Child, 'links'>): number {
    this.#needs.properties.add(child.relation.property);
    const links = child.relation.parentColumns.map((column) => this.#needs.column(column));
    return this.#children.push({ ...child, links }) - 1;
  }

  #pathsTo(responseKey: string, name: string): Pick<FieldUse, 'path' | 'fieldPath'> {
    const { use } = this;
    const fieldPath = this.build.runtime.tracksParents
      ? [...(use.fieldPath ?? [use.field.name]), name]
      : undefined;
    return { path: [...use.path, responseKey], fieldPath };
  }

  #runsCode(): boolean {
    const { fromResolver } = this.options;
    if (!fromResolver) return false;
    if (this.use.asGiven) return true;
    return fromResolver === 'related' || Boolean(this.#source.loadsWhole) || this.#selectsComputedField;
  }

  /** A function rule is given the row that it judges, and the rows above it. */
  #mayBeJudged(): boolean {
    return (
      this.build.runtime.tracksParents &&
      (this.#policy.judged ||
        this.model.kind === 'interface' ||
        this.#children.some(isJudged) ||
        this.#leadsElsewhere())
    );
  }

  /** Whether a selected field returns objects that this plan does not foresee. */
  #leadsElsewhere(): boolean {
    return [...this.model.fields.values()].some(
      (field) =>
        this.#needs.properties.has(field.property) &&
        !('graphql' in field.type.named) &&
        (!field.relation || field.middleware.length > 0),
    );
  }
}

function withoutRows(fetch: Fetch): Fetch {
  const empty = (): unknown => fetch.empty();
  return { statements: [], empty, load: async ({ parents }) => parents.map(empty) };
}

// A count may be made of judged rows too.
function isJudged({ fetch }: Child): boolean {
  return fetch.statements.some((statement) => statement.kind !== 'rows' || statement.rowPlan.mayBeJudged);
}
