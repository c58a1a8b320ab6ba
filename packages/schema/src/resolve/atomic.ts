import {
  argumentValues,
  ATOMIC_WRITES,
  collectFields,
  isAtomic,
  isObjectModel,
  WormwoodError,
  type AtomicWrites,
  type Build,
  type Execution,
  type FieldModel,
  type ObjectModel,
  type Resolve,
} from '@wormwood/core';
import {
  DirectiveLocation,
  getNullableType,
  GraphQLDirective,
  GraphQLError,
  isNonNullType,
  isObjectType,
  responsePathAsArray,
  type FieldNode,
  type GraphQLField,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
} from 'graphql';

// No host lets a field take back the answers of those before it. So the first field to be resolved runs them all,
// and each is then answered from what was kept. That works under any host.

export const atomicDirective = new GraphQLDirective({
  name: 'atomic',
  description:
    'Makes all the fields of a mutation one transaction. If one fails, nothing is saved and all are null.',
  locations: [DirectiveLocation.MUTATION],
});

type Setting = Pick<Build, 'runtime' | 'roots'>;
type Path = GraphQLResolveInfo['path'];

/** One response key, as the host would resolve it. */
interface Call {
  readonly definition: GraphQLField<unknown, unknown>;
  readonly info: GraphQLResolveInfo;
}

/** The paths of the calls that are made here, and not by the host. */
const ownPaths = new WeakSet<Path>();

export function offersAtomic({ runtime, roots }: Setting): boolean {
  const fields = [...roots.mutation.fields.values()];
  return (
    runtime.service(ATOMIC_WRITES)?.some((writes) => fields.some((field) => writes.covers(field))) ?? false
  );
}

function callsOf(
  type: GraphQLObjectType,
  nodes: readonly Pick<FieldNode, 'selectionSet'>[],
  above: GraphQLResolveInfo,
  prev: Path | undefined,
): Call[] {
  const byKey = new Map<string, FieldNode[]>();
  for (const selected of collectFields(type.name, nodes, above))
    byKey.set(selected.responseKey, [...(byKey.get(selected.responseKey) ?? []), ...selected.nodes]);
  return [...byKey].flatMap(([key, fieldNodes]) => {
    const definition = type.getFields()[(fieldNodes[0] as FieldNode).name.value];
    if (!definition) return [];
    const path = { prev, key, typename: type.name };
    ownPaths.add(path);
    const own = {
      fieldName: definition.name,
      fieldNodes,
      returnType: definition.type,
      parentType: type,
      path,
    };
    return { definition, info: { ...above, ...own } };
  });
}

function keyOf({ path }: GraphQLResolveInfo): string {
  return responsePathAsArray(path).join('.');
}

/** An entity is read with all that is selected beneath it. Only a payload has fields that read by themselves. */
function isReadAhead(model: ObjectModel, field: FieldModel): boolean {
  const { named } = field.type;
  return !model.source && (named.kind === 'union' || isObjectModel(named));
}

function withOutcome(extensions: GraphQLError['extensions']): GraphQLError['extensions'] {
  if (extensions.outcome === 'UNKNOWN') return extensions;
  // A later commit of the request takes `retryable` off this very object. Any other may be shared.
  return Object.assign(extensions.retryable ? extensions : { ...extensions }, { rolledBack: true });
}

/** One run of a `mutation @atomic`. */
class AtomicRun {
  readonly #answers = new Map<string, Promise<unknown>>();
  readonly #calls: readonly Call[];
  #running: Call | undefined;
  #failure?: { readonly error: GraphQLError; readonly reportedBy: string };
  readonly #done: Promise<void>;

  constructor(
    private readonly setting: Setting,
    private readonly execution: Execution,
    first: GraphQLResolveInfo,
  ) {
    this.#calls = callsOf(first.parentType, [first.operation], first, undefined);
    this.#done = this.#run(first).catch((error: unknown) => this.#fail(error));
  }

  async answer(info: GraphQLResolveInfo, otherwise: () => unknown): Promise<unknown> {
    await this.#done;
    if (!this.#failure) return this.#answers.get(keyOf(info)) ?? otherwise();
    if (this.#failure.reportedBy === keyOf(info)) throw this.#failure.error;
    return null;
  }

  async #run(first: GraphQLResolveInfo): Promise<void> {
    const { fields } = this.setting.roots.mutation;
    const steps = this.#calls.map((call) => ({
      field: fields.get(call.definition.name) as FieldModel,
      run: (): Promise<void> => this.#step(call),
    }));
    await this.#databaseOf(steps.map(({ field }) => field)).run(steps, this.execution, first);
  }

  #databaseOf(fields: readonly (FieldModel | undefined)[]): AtomicWrites {
    const all = this.setting.runtime.service(ATOMIC_WRITES) ?? [];
    const databases = fields.map((field) => field && all.find((writes) => writes.covers(field)));
    const stray = databases.findIndex((writes) => !writes || writes !== databases[0]);
    if (stray < 0) return databases[0] as AtomicWrites;
    this.#running = this.#calls[stray] as Call;
    const reason = databases[stray] ? 'writes to another database' : 'is not transactional';
    const message = `${this.#running.definition.name} ${reason}, so it cannot be part of this @atomic mutation. Send it apart`;
    throw new WormwoodError('BAD_USER_INPUT', message);
  }

  async #step(call: Call): Promise<void> {
    this.#running = call;
    const value = await this.#resolve(call, call.info.rootValue);
    const { definition, info } = call;
    if (value === null || value === undefined) {
      if (isNonNullType(definition.type))
        throw new TypeError(`Mutation.${definition.name} must not return null`);
    } else {
      await this.#readPayload(value, info);
    }
    this.#running = undefined;
  }

  /** A payload shows its rows as its own field left them, as it does without `@atomic`. */
  async #readPayload(payload: unknown, info: GraphQLResolveInfo): Promise<void> {
    const type = getNullableType(info.returnType);
    if (!isObjectType(type)) return;
    const model = this.setting.runtime.models.get(type.name);
    const calls = callsOf(type, info.fieldNodes, info, info.path).filter(({ definition }) => {
      const field = model?.fields.get(definition.name);
      return model && field && definition.resolve && isReadAhead(model, field);
    });
    // A payload that cannot be read undoes nothing: its error is the field's answer.
    await Promise.allSettled(calls.map((call) => this.#resolve(call, payload)));
  }

  #resolve({ definition, info }: Call, parent: unknown): Promise<unknown> {
    const resolve = async (): Promise<unknown> => {
      const args = argumentValues(definition, info.fieldNodes[0] as FieldNode, info.variableValues);
      return (definition.resolve as Resolve)(parent, args, this.execution.context, info);
    };
    const answer = resolve();
    this.#answers.set(keyOf(info), answer);
    return answer;
  }

  #fail(thrown: unknown): void {
    const originalError = this.setting.runtime.maskError(thrown);
    const { info } = this.#running ?? (this.#calls.at(-1) as Call);
    const { message, extensions } = originalError;
    const error = new GraphQLError(message, {
      nodes: info.fieldNodes,
      path: responsePathAsArray(info.path),
      originalError,
      extensions: withOutcome(extensions),
    });
    // A field that cannot be null ends the operation, so the error must come no later than that.
    const required = this.#calls.find(({ definition }) => isNonNullType(definition.type));
    this.#failure = { error, reportedBy: keyOf(required?.info ?? info) };
  }
}

/** Answers a mutation, or a field of its payload, from the one run of its `@atomic` operation. */
export function withAtomicRun(
  setting: Setting,
  model: ObjectModel,
  field: FieldModel,
  resolve: Resolve,
): Resolve {
  const { runtime, roots } = setting;
  const isRoot = model === roots.mutation;
  const isPayload = (): boolean =>
    [...roots.mutation.fields.values()].some(({ type }) => type.named === model);
  if (!runtime.service(ATOMIC_WRITES) || !(isRoot || (isReadAhead(model, field) && isPayload())))
    return resolve;
  return (parent, args, context, info) => {
    const now = (): unknown => resolve(parent, args, context, info);
    if (!isAtomic(info) || ownPaths.has(info.path)) return now();
    const { whole } = runtime.executionOf(context, info);
    return whole.state(AtomicRun, () => new AtomicRun(setting, whole, info)).answer(info, now);
  };
}
