import { remember, type Execution } from '@wormwood/core';
import {
  Kind,
  versionInfo,
  type GraphQLResolveInfo,
  type OperationDefinitionNode,
  type SelectionSetNode,
  type ValueNode,
} from 'graphql';

// A field of a filter is a condition to parse and compile, which is more work than an item of a list.
const VALUES_PER_FIELD = 4;
// An item that is no number may be a time or an ID, which must be parsed.
const VALUES_PER_PARSED_ITEM = 3;
const CHARACTERS_PER_VALUE = 64;

/** The arguments beneath a selection, with each fragment counted wherever it is spread. */
interface Usage {
  literalValues: number;
  readonly variableUses: Map<string, number>;
}

const usages = new WeakMap<OperationDefinitionNode, Usage>();

function valueCount(root: unknown): number {
  let count = 0;
  // Under another host, nothing has limited the depth of a JSON value.
  for (const pending = [root]; pending.length > 0; count++) {
    const value = pending.pop();
    if (typeof value === 'string') count += Math.floor(value.length / CHARACTERS_PER_VALUE);
    if (typeof value !== 'object' || value === null) continue;
    if (ArrayBuffer.isView(value)) {
      count += Math.floor(value.byteLength / CHARACTERS_PER_VALUE);
    } else if (Array.isArray(value)) {
      for (const item of value) {
        if (typeof item !== 'number') count += VALUES_PER_PARSED_ITEM - 1;
        pending.push(item);
      }
    } else if (!Object.getPrototypeOf(Object.getPrototypeOf(value) ?? Object.prototype)) {
      // An instance, such as an upload, is what a scalar has made of one value.
      for (const [key, part] of Object.entries(value)) {
        count += VALUES_PER_FIELD - 1 + Math.floor(key.length / CHARACTERS_PER_VALUE);
        pending.push(part);
      }
    }
  }
  return count;
}

function addUses({ variableUses }: Usage, name: string, uses: number): void {
  variableUses.set(name, (variableUses.get(name) ?? 0) + uses);
}

function addValue(usage: Usage, node: ValueNode, times: number): void {
  if (node.kind === Kind.VARIABLE) return addUses(usage, node.name.value, times);
  usage.literalValues += times * (node.kind === Kind.STRING ? valueCount(node.value) : 1);
  for (const item of node.kind === Kind.LIST ? node.values : []) {
    if (item.kind !== Kind.INT && item.kind !== Kind.FLOAT)
      usage.literalValues += times * (VALUES_PER_PARSED_ITEM - 1);
    addValue(usage, item, times);
  }
  if (node.kind !== Kind.OBJECT) return;
  usage.literalValues += times * node.fields.length * (VALUES_PER_FIELD - 1);
  for (const field of node.fields) addValue(usage, field.value, times);
}

function usageOf({ operation, fragments }: GraphQLResolveInfo): Usage {
  const inner = (set: SelectionSetNode): SelectionSetNode[] =>
    set.selections.flatMap(
      (node) => (node.kind === Kind.FRAGMENT_SPREAD ? fragments[node.name.value] : node)?.selectionSet ?? [],
    );
  // Fragments may spread each other any number of times, so each set is visited once, after all that lead to it.
  const innermostFirst: SelectionSetNode[] = [];
  const times = new Map<SelectionSetNode, number>();
  const sort = (set: SelectionSetNode): void => {
    if (times.has(set)) return;
    times.set(set, 0);
    inner(set).forEach(sort);
    innermostFirst.push(set);
  };
  sort(operation.selectionSet);
  times.set(operation.selectionSet, 1);

  const usage: Usage = { literalValues: 0, variableUses: new Map() };
  for (const set of innermostFirst.reverse()) {
    const own = Math.min(times.get(set) as number, Number.MAX_SAFE_INTEGER);
    for (const each of inner(set)) times.set(each, (times.get(each) as number) + own);
    for (const node of set.selections)
      if (node.kind === Kind.FIELD) for (const { value } of node.arguments ?? []) addValue(usage, value, own);
  }
  return usage;
}

/** Charges the arguments of the whole operation before any is read. A variable counts wherever it is used. */
export function chargeArguments({ budget }: Execution, info: GraphQLResolveInfo): void {
  const { literalValues, variableUses } = remember(usages, info.operation, () => usageOf(info));
  const { variableValues } = info;
  const given = (versionInfo.major >= 17 ? variableValues.coerced : variableValues) as Record<
    string,
    unknown
  >;
  let count = literalValues;
  for (const [name, uses] of variableUses) count += uses * valueCount(given[name]);
  budget.spend('maxArgumentValues', count);
}
