import {
  ATOMIC_WRITES,
  isAtomic,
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
  GraphQLDirective,
  GraphQLError,
  isNonNullType,
  responsePathAsArray,
  type GraphQLResolveInfo,
} from 'graphql';
import { possibleModels } from '../gates/hideable';
import {
  AnswersAhead,
  callsOf,
  holdsObjects,
  isOwnCall,
  keyOf,
  readsByItself,
  type Call,
} from './atomic-reads';

// No host lets a field take back the answers of those before it. So the first field to be resolved runs them all,
// and each is then answered from what was kept. That works under any host.

export const atomicDirective = new GraphQLDirective({
  name: 'atomic',
  description:
    'Makes all the fields of a mutation one transaction. If one fails, nothing is saved and all are null.',
  locations: [DirectiveLocation.MUTATION],
});

type Setting = Pick<Build, 'runtime' | 'roots'>;

export function offersAtomic({ runtime, roots }: Setting): boolean {
  const fields = [...roots.mutation.fields.values()];
  return (
    runtime.service(ATOMIC_WRITES)?.some((writes) => fields.some((field) => writes.covers(field))) ?? false
  );
}

function withOutcome(extensions: GraphQLError['extensions']): GraphQLError['extensions'] {
  if (extensions.outcome === 'UNKNOWN') return extensions;
  // A later commit of the request takes `retryable` off this very object. Any other may be shared.
  return Object.assign(extensions.retryable ? extensions : { ...extensions }, { rolledBack: true });
}

/** One run of a `mutation @atomic`. */
class AtomicRun {
  readonly #answers: AnswersAhead;
  readonly #calls: readonly Call[];
  #running: Call | undefined;
  #failure?: { readonly error: GraphQLError; readonly reportedBy: string };
  readonly #done: Promise<void>;

  constructor(
    private readonly setting: Setting,
    private readonly execution: Execution,
    first: GraphQLResolveInfo,
  ) {
    this.#answers = new AnswersAhead(setting.runtime, execution);
    this.#calls = callsOf(first.parentType, [first.operation], first, undefined);
    this.#done = this.#run(first).catch((error: unknown) => this.#fail(error));
  }

  async answer(parent: unknown, info: GraphQLResolveInfo, otherwise: () => unknown): Promise<unknown> {
    await this.#done;
    if (!this.#failure) return this.#answers.kept(parent, info) ?? otherwise();
    if (this.#failure.reportedBy === keyOf(info)) throw this.#failure.error;
    return null;
  }

  async #run(first: GraphQLResolveInfo): Promise<void> {
    const { fields } = this.setting.roots.mutation;
    const steps = this.#calls.map((call) => {
      const field = fields.get(call.definition.name) as FieldModel;
      return { field, run: (): Promise<void> => this.#step(field, call) };
    });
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

  async #step(field: FieldModel, call: Call): Promise<void> {
    this.#running = call;
    const value = await this.#answers.resolve(call, call.info.rootValue);
    const { definition, info } = call;
    if (value === null || value === undefined) {
      if (isNonNullType(definition.type))
        throw new TypeError(`Mutation.${definition.name} must not return null`);
    } else {
      await this.#answers.readBeneath(field, info, value);
    }
    this.#running = undefined;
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

/** Answers a mutation, or a field beneath it that reads rows, from the one run of its `@atomic` operation. */
export function withAtomicRun(
  setting: Setting,
  model: ObjectModel,
  field: FieldModel,
  resolve: Resolve,
): Resolve {
  const { runtime, roots } = setting;
  const isRoot = model === roots.mutation;
  const readsPayload = (): boolean =>
    !model.source &&
    holdsObjects(field) &&
    [...roots.mutation.fields.values()].some(({ type }) =>
      possibleModels(type.named, runtime).includes(model),
    );
  if (!runtime.service(ATOMIC_WRITES) || !(isRoot || readsByItself(model, field) || readsPayload()))
    return resolve;
  return (parent, args, context, info) => {
    if (info.operation.operation !== 'mutation' || !isAtomic(info) || isOwnCall(info))
      return resolve(parent, args, context, info);
    const { whole } = runtime.executionOf(context, info);
    const run = whole.state(AtomicRun, () => new AtomicRun(setting, whole, info));
    return run.answer(parent, info, () => resolve(parent, args, context, info));
  };
}
