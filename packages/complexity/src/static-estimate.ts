import {
  isObjectModel,
  limitExceeded,
  remember,
  type FieldModel,
  type NamedType,
  type ObjectModel,
  type Runtime,
} from '@wormwood/core';
import {
  getArgumentValues,
  Kind,
  versionInfo,
  type FieldNode,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
  type OperationDefinitionNode,
  type SelectionNode,
  type SelectionSetNode,
  type ValueNode,
} from 'graphql';
import type { FieldCosts } from './field-costs';
import { inputCost } from './input-cost';
import type { Settings } from './options';

// At these rates the default limit is reached at about the default `maxRows`.
const COST_OF_OBJECT = 0.1;
const COST_OF_LEAF = 0.01;
const SIZE_ARGUMENTS = ['first', 'last', 'limit', 'ids', 'representations'];

/** A field as the query uses it, and the lists that multiply it. */
export interface Contribution {
  readonly cost: number;
  readonly field: FieldModel;
  readonly lists: readonly FieldModel[];
  readonly isDeclared: boolean;
}

/** What an operation's selection alone says that it will cost. */
export interface Estimate {
  /** By budget, with the field that adds the most. */
  readonly budgets: ReadonlyMap<Settings, { cost: number; dearest?: Contribution }>;
  /** The fields that have a budget of their own, by their response keys joined with dots. */
  readonly budgetsByPath: ReadonlyMap<string, Settings>;
}

/** The objects that a selection is made on. */
interface Place {
  readonly count: number;
  readonly path: string;
  readonly depth: number;
  readonly budget: Settings;
  readonly lists: readonly FieldModel[];
  /** Set where the objects are connections, whose lists have this many items. */
  readonly page?: { readonly size: number; readonly field: FieldModel };
}

interface Use {
  readonly owner: ObjectModel;
  readonly field: FieldModel;
  readonly nodes: FieldNode[];
}

function variablesOf({ variableValues }: GraphQLResolveInfo): Record<string, unknown> {
  return (versionInfo.major >= 17 ? variableValues.coerced : variableValues) as Record<string, unknown>;
}

/** One pass over an operation, with its fragments expanded. */
class Walk implements Estimate {
  readonly budgets = new Map<Settings, { cost: number; dearest?: Contribution }>();
  readonly budgetsByPath = new Map<string, Settings>();
  /** The variables that the result depends on. A list counts by its length. */
  readonly inputs = new Map<string, unknown>();
  isReusable = true;
  #fields = 0;

  constructor(
    private readonly runtime: Runtime,
    private readonly costs: FieldCosts,
    private readonly info: GraphQLResolveInfo,
  ) {}

  select(type: NamedType, sets: readonly (SelectionSetNode | undefined)[], place: Place): void {
    const { limits } = this.runtime;
    const uses = this.#collect(type, sets);
    // `serve` has checked these already, but other hosts have not.
    if ((this.#fields += uses.length) > limits.maxFields)
      throw limitExceeded(limits, 'maxFields', 'The query selects too many fields');
    if (uses.length > 0 && place.depth >= limits.maxSelectionDepth)
      throw limitExceeded(limits, 'maxSelectionDepth', 'The query is nested too deeply');
    for (const use of uses) this.#visit(use, place);
  }

  #visit(use: Use, above: Place): void {
    const { field, nodes } = use;
    const node = nodes[0] as FieldNode;
    const { named, lists: dimensions = 0 } = field.type;
    const path = `${above.path}.${(node.alias ?? node.name).value}`;
    const own = this.costs.budgetOf(field);
    if (own) this.budgetsByPath.set(path, own);
    const budget = own ?? above.budget;

    const isLeaf = !node.selectionSet;
    const isPaged = field.args.some(({ name }) => name === 'first' || name === 'last' || name === 'limit');
    const page = isLeaf || (!isPaged && dimensions === 0) ? undefined : this.#pageOf(use, above);
    const multiplier = dimensions > 0 ? page : undefined;
    const count = above.count * (multiplier?.size ?? 1);
    const lists = multiplier && multiplier.size > 1 ? [...above.lists, multiplier.field] : above.lists;

    const declared = above.count === 0 ? 0 : above.count * (this.#declaredCost(use) + this.#inputCost(use));
    const cost = declared + count * (isLeaf && !field.computedFrom ? COST_OF_LEAF : COST_OF_OBJECT);
    const total = remember(this.budgets, budget, () => ({ cost: 0 }));
    total.cost += cost;
    if (cost > (total.dearest?.cost ?? 0))
      total.dearest = { cost, field, lists: declared > 0 ? above.lists : lists, isDeclared: declared > 0 };
    if (isLeaf) return;
    const place = { count, path, depth: above.depth + 1, budget, lists, page: multiplier ? undefined : page };
    this.select(
      named,
      nodes.map(({ selectionSet }) => selectionSet),
      place,
    );
  }

  #pageOf({ field, nodes: [node] }: Use, above: Place): Place['page'] {
    let asked: number | undefined;
    for (const { name, defaultValue } of field.args) {
      if (!SIZE_ARGUMENTS.includes(name)) continue;
      const written = node?.arguments?.find((argument) => argument.name.value === name);
      const size = (written && this.#valueOf(written.value)) ?? defaultValue;
      // A negative size must not pay for other fields, and a hand-written resolver may read 0 as "all".
      if (typeof size !== 'number' || size < (field.planned ? 0 : 1)) continue;
      // A page over the limit is refused by its own field, with a clearer error.
      const isRefused = field.planned && name !== 'ids' && size > this.runtime.limits.maxPageSize;
      asked = Math.max(asked ?? 0, isRefused ? 1 : size);
    }
    if (asked === undefined && above.page && field.type.lists) return above.page;
    return { size: asked ?? this.#assumedSize(field), field };
  }

  #assumedSize(field: FieldModel): number {
    const declared = this.#variants(field).flatMap((each) => this.costs.of(each)?.listSize ?? []);
    return declared.length > 0 ? Math.max(...declared) : this.costs.listSize;
  }

  #variants(field: FieldModel): FieldModel[] {
    return [field, ...(this.costs.implementationsOf(field) ?? [])];
  }

  #argumentsOf({ owner, field, nodes: [node] }: Use): Record<string, unknown> {
    this.isReusable = false;
    const { schema, variableValues } = this.info;
    const definition = (schema.getType(owner.name) as GraphQLObjectType).getFields()[field.name];
    return definition && node ? getArgumentValues(definition, node, variableValues) : {};
  }

  #inputCost(use: Use): number {
    return use.field.generatedFor ? inputCost(use.field.args, this.#argumentsOf(use)) : 0;
  }

  #declaredCost(use: Use): number {
    let highest = 0;
    for (const variant of this.#variants(use.field)) {
      let cost = this.costs.of(variant)?.cost ?? 0;
      if (typeof cost === 'function') {
        cost = cost(this.#argumentsOf(use) as never);
        if (typeof cost !== 'number' || Number.isNaN(cost))
          throw new TypeError(`The cost function of ${variant.origin} gave ${cost}`);
      }
      highest = Math.max(highest, cost);
    }
    return highest;
  }

  #valueOf(node: ValueNode): unknown {
    if (node.kind === Kind.INT) return Number(node.value);
    if (node.kind === Kind.BOOLEAN) return node.value;
    if (node.kind === Kind.LIST) return node.values.length;
    if (node.kind !== Kind.VARIABLE) return undefined;
    const value = measure(variablesOf(this.info)[node.name.value]);
    this.inputs.set(node.name.value, value);
    return value;
  }

  #isIncluded({ directives = [] }: SelectionNode): boolean {
    return directives.every(({ name: { value: name }, arguments: [condition] = [] }) => {
      if (!condition || (name !== 'skip' && name !== 'include')) return true;
      return this.#valueOf(condition.value) !== (name === 'skip');
    });
  }

  // The branches of an interface or union are added up, which errs on the safe side and keeps the walk linear.
  #collect(type: NamedType, sets: readonly (SelectionSetNode | undefined)[]): Use[] {
    const uses = new Map<string, Use>();
    const visited = new Map<NamedType, Set<SelectionSetNode>>();
    const visit = (set: SelectionSetNode | undefined, on: NamedType): void => {
      const seen = remember(visited, on, () => new Set());
      if (!set || seen.has(set)) return;
      seen.add(set);
      for (const node of set.selections) {
        if (!this.#isIncluded(node)) continue;
        if (node.kind === Kind.FIELD) {
          const field = isObjectModel(on) ? on.fields.get(node.name.value) : undefined;
          const key = `${on.name}.${(node.alias ?? node.name).value}`;
          if (field)
            remember(uses, key, () => ({ owner: on as ObjectModel, field, nodes: [] })).nodes.push(node);
          continue;
        }
        const fragment = node.kind === Kind.INLINE_FRAGMENT ? node : this.info.fragments[node.name.value];
        const condition =
          fragment?.typeCondition && this.runtime.models.get(fragment.typeCondition.name.value);
        if (on.kind !== 'object') visit(fragment?.selectionSet, condition ?? on);
        else if (condition?.kind !== 'object' || condition === on) visit(fragment?.selectionSet, on);
      }
    };
    for (const set of sets) visit(set, type);
    return [...uses.values()];
  }
}

function measure(value: unknown): unknown {
  return Array.isArray(value) ? value.length : value;
}

interface Remembered extends Estimate {
  readonly inputs: readonly (readonly [string, unknown])[];
}

/** Estimates operations, and remembers the last answer for each until a size or condition changes. */
export class StaticEstimator {
  readonly #last = new WeakMap<OperationDefinitionNode, Remembered>();

  constructor(
    private readonly runtime: Runtime,
    private readonly roots: Readonly<Record<string, ObjectModel>>,
    private readonly costs: FieldCosts,
  ) {}

  estimate(info: GraphQLResolveInfo): Estimate {
    const { operation } = info;
    const variables = variablesOf(info);
    const last = this.#last.get(operation);
    if (last?.inputs.every(([name, value]) => measure(variables[name]) === value)) return last;

    const walk = new Walk(this.runtime, this.costs, info);
    const top = { count: 1, path: '', depth: 0, budget: this.costs.shared, lists: [] };
    walk.select(this.roots[operation.operation] as ObjectModel, [operation.selectionSet], top);
    const estimate = { budgets: walk.budgets, budgetsByPath: walk.budgetsByPath, inputs: [...walk.inputs] };
    if (walk.isReusable) this.#last.set(operation, estimate);
    return estimate;
  }
}
