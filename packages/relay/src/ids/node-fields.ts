import {
  atInputPath,
  batchKey,
  fieldModel,
  ID,
  isVisible,
  limitExceeded,
  type Execution,
  type FieldModel,
  type InputPath,
  type ObjectModel,
  type Tuple,
} from '@wormwood/core';
import { objectPlanner, type Call, type Engine } from '@wormwood/planner';
import { NODE_RESOLVER } from './decorators';
import { invalidId } from './global-id';
import type { Identities } from './identities';

export interface NodeOptions<Context = unknown> {
  /** Fetches for `node` and `nodes`. It returns the object, null for none, or undefined to leave the ID to the adapter. */
  readonly nodeResolver?: (type: string, id: string, context: Context) => unknown;
}

type Decoded = ReturnType<Identities['decode']>;

/** Adds `node(id:)` and `nodes(ids:)`. */
export function addNodeFields(
  engine: Engine,
  node: ObjectModel,
  identities: Identities,
  options: NodeOptions,
): void {
  const { build } = engine;
  const { runtime } = build;

  const decode = (id: unknown, path: InputPath, execution: Execution): Decoded =>
    atInputPath(path, () => {
      const decoded = identities.decode(id);
      const { model } = decoded.identity;
      // A type that is not in the caller's schema is refused as an unknown one is.
      if (model.kind !== 'object' || !model.interfaces.includes(node) || !isVisible(model.visible, execution))
        throw invalidId();
      return decoded;
    });

  const fromAdapter = (
    { identity: { model, columns }, key }: Decoded,
    call: Call,
  ): Promise<unknown> | null => {
    if (!columns) return null;
    const load = (tuples: readonly Tuple[]): Promise<unknown[]> =>
      engine.load(objectPlanner(model), call, {
        scope: { kind: 'match', columns, tuples },
        parents: tuples.map(() => ({ weight: 1 })),
      });
    return engine.batch(call.execution, `node ${model.name} ${batchKey(call.info)}`, key, load);
  };

  const fetch = async (decoded: Decoded, call: Call): Promise<unknown> => {
    const { model } = decoded.identity;
    const { context } = call.execution;
    const own = NODE_RESOLVER.of(model);
    const holder = model.target as unknown as Record<string, (id: string, context: unknown) => unknown>;
    let found = own && (await holder[own.property]?.(decoded.id, context));
    if (found === undefined && options.nodeResolver)
      found = await options.nodeResolver(model.name, decoded.id, context);
    if (found === undefined) return fromAdapter(decoded, call);
    // The ID says what a plain object is.
    return found && !runtime.concreteModel(node, found) ? { ...found, __typename: model.name } : found;
  };

  const id = { named: ID, nullable: false };
  const one: FieldModel = fieldModel({
    name: 'node',
    origin: 'relay()',
    description: 'The object with this ID, or null if there is none.',
    type: { named: node, nullable: true },
    args: [{ name: 'id', property: 'id', type: id }],
    resolve(_root, args, context, info) {
      const execution = runtime.executionOf(context, info);
      return fetch(decode(args.id, ['id'], execution), { field: one, args, execution, info });
    },
  });
  const many: FieldModel = fieldModel({
    name: 'nodes',
    origin: 'relay()',
    description: 'The objects with these IDs, in the same order, with null for each that does not exist.',
    type: { named: node, nullable: false, lists: 1, nullableItems: true },
    args: [{ name: 'ids', property: 'ids', type: { ...id, lists: 1 } }],
    keepsPlaces: true,
    resolve(_root, args, context, info) {
      const execution = runtime.executionOf(context, info);
      const ids = args.ids as unknown[];
      if (ids.length > runtime.limits.maxPageSize)
        throw limitExceeded(runtime.limits, 'maxPageSize', 'There are too many ids');
      const decoded = ids.map((each, index) => decode(each, ['ids', index], execution));
      return Promise.all(decoded.map((each) => fetch(each, { field: many, args, execution, info })));
    },
  });
  const { query } = build.roots;
  for (const field of [one, many]) {
    if (
      build.mayGenerate(
        query,
        field.name,
        field.origin,
        'Relay clients expect it: give yours another `name`.',
      )
    )
      build.addField(query, field);
  }
}
