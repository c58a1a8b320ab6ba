import type { FieldNode, GraphQLResolveInfo } from 'graphql';
import { isRecord, remember } from '../language';
import { finerDigitsOf } from '../scalars/exact-times';

const nodeIds = new WeakMap<FieldNode, number>();
let nextNodeId = 0;

function exactItem(this: Record<string, unknown>, name: string, item: unknown): unknown {
  if (typeof item === 'bigint') return `${item}n`;
  if (typeof item === 'number') return Number.isFinite(item) ? item : String(item);
  // A Date has become text by now, but its holder still has it.
  const held = this[name];
  return typeof item === 'string' && isRecord(held) ? item + finerDigitsOf(held) : item;
}

/** JSON that also takes bigints and times finer than a millisecond, for use as a key. */
export function keyText(value: unknown): string {
  return JSON.stringify(value, exactItem);
}

/** Equal for the calls of a field that have the same selection and arguments, and so may share a batch. */
export function batchKey(info: GraphQLResolveInfo, args?: Record<string, unknown>): string {
  let key = info.parentType.name;
  for (const node of info.fieldNodes) key += `,${remember(nodeIds, node, () => nextNodeId++)}`;
  return args ? key + keyText(args) : key;
}
