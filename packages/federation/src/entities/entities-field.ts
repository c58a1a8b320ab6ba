import {
  badInput,
  fieldModel,
  isRecord,
  isVisible,
  limitExceeded,
  remember,
  scalarType,
  visibilityOf,
  type Execution,
  type FieldModel,
  type InputPath,
  type ObjectModel,
  type Source,
  type VisibilityRule,
} from '@wormwood/core';
import type { Call, Engine } from '@wormwood/planner';
import { GraphQLError } from 'graphql';
import { directivesOfType, type AppliedDirectives } from '../directives/applied-directives';
import { REFERENCE_RESOLVER } from '../directives/decorators';
import { allListed, argumentOf, type FieldSet } from '../directives/field-sets';
import { lookupsOf, type Lookup } from './lookups';
import { givenFor, representationAt, type Representation } from './representation';
import type { RequiredFields } from './required-fields';

const ORIGIN = 'federation()';
const REFUSALS: unknown[] = ['FORBIDDEN', 'UNAUTHENTICATED'];

/** Whether a key is null in part, as it is where another subgraph has hidden it. No row has such a key. */
function hasNull(fields: FieldSet, representation: Representation): boolean {
  return fields.some(({ field, inner }) => {
    const given = givenFor(representation, field);
    return given === null || (inner && isRecord(given) && hasNull(inner, given as Representation));
  });
}

/** `Query._entities`, by which a gateway asks for entities by their keys. */
export class EntitiesField {
  /** Each entity type, with its store. A source that a type gains later holds only what resolvers return. */
  readonly #sources = new Map<ObjectModel, Source | undefined>();
  readonly #lookups = new Map<unknown, readonly Lookup[]>();
  readonly #members: ObjectModel[] = [];
  /** A row must answer as the type that was asked for, which its class does not tell. */
  readonly #askedAs = new WeakMap<object, ObjectModel>();

  constructor(
    private readonly engine: Engine,
    private readonly required: RequiredFields,
    private readonly visible: readonly VisibilityRule[],
  ) {}

  addType(model: ObjectModel): void {
    const keys = directivesOfType(model).filter(({ name }) => name.value === 'key');
    if (keys.length === 0 && model.target && REFERENCE_RESOLVER.of(model)) {
      const cause = 'It has a @ReferenceResolver, but no key.';
      if (!model.options.model)
        this.engine.build.report({ at: model.target.name, cause, remedy: 'Add @Key.' });
    }
    if (keys.every((key) => argumentOf(key, 'resolvable') === false)) return;
    this.#sources.set(model, model.source);
    if (model.kind === 'object' && this.#members.push(model) === 1) this.#define();
  }

  prepare(directives: AppliedDirectives): void {
    for (const [model, source] of this.#sources)
      this.#lookups.set(model.name, lookupsOf(this.engine, model, source, directives));
  }

  #define(): void {
    const { build } = this.engine;
    const memberOf = (value: object): ObjectModel | undefined => this.#askedAs.get(value);
    const entity = build.addType(
      { kind: 'union', name: '_Entity', members: this.#members, memberOf },
      ORIGIN,
    );
    const any = build.addType(scalarType({ name: '_Any' }), ORIGIN);
    const field: FieldModel = fieldModel({
      name: '_entities',
      origin: ORIGIN,
      description:
        'For a gateway: the entities with these keys, in the same order, with null for each that does not exist.',
      type: { named: entity, nullable: false, lists: 1, nullableItems: true },
      args: [
        {
          name: 'representations',
          property: 'representations',
          type: { named: any, nullable: false, lists: 1 },
        },
      ],
      visible: [...this.visible],
      keepsPlaces: true,
      resolve: (_root, args, context, info) =>
        this.#resolve({ field, args, info, execution: build.runtime.executionOf(context, info) }),
    });
    build.addField(build.roots.query, field);
  }

  async #resolve(call: Call): Promise<unknown[]> {
    const { execution, args, info } = call;
    const { limits } = execution;
    const representations = args.representations as unknown[];
    if (representations.length > limits.maxInValues)
      throw limitExceeded(limits, 'maxInValues', 'There are too many representations');
    this.required.remember(representations, execution, info);

    const results: unknown[] = representations.map(() => null);
    const batches = new Map<Lookup, { index: number; key: unknown }[]>();
    for (const [index, given] of representations.entries()) {
      // One bad key must not cost the gateway all the others.
      try {
        const path = ['representations', index];
        const representation = representationAt(given, path);
        const lookup = this.#lookupFor(representation, execution, path);
        if (!lookup) continue;
        const key = lookup.keyOf(representation, path);
        remember(batches, lookup, () => []).push({ index, key });
      } catch (error) {
        results[index] = this.engine.build.runtime.maskError(error);
      }
    }
    await Promise.all(
      Array.from(batches, async ([lookup, batch]) => {
        const keys = batch.map(({ key }) => key);
        const found = await this.#load(lookup, keys, call);
        for (const [place, { index }] of batch.entries()) results[index] = found[place];
      }),
    );
    return results;
  }

  async #load(lookup: Lookup, keys: readonly unknown[], call: Call): Promise<unknown[]> {
    try {
      const found = await lookup.load(keys, call);
      for (const entity of lookup.model.kind === 'object' ? found : [])
        if (isRecord(entity)) this.#askedAs.set(entity, lookup.model);
      return found;
    } catch (error) {
      // A refusal is about one type. Anything else, such as a limit, is about the whole request.
      if (error instanceof GraphQLError && REFUSALS.includes(error.extensions.code))
        return keys.map(() => error);
      throw error;
    }
  }

  /** Undefined where the key is null. */
  #lookupFor(representation: Representation, execution: Execution, path: InputPath): Lookup | undefined {
    // What is not in the caller's schema is refused as what does not exist is.
    const known = (this.#lookups.get(representation.__typename) ?? []).filter(
      ({ model, fields }) =>
        isVisible(model.visible, execution) &&
        allListed(fields).every(({ field }) => isVisible(visibilityOf(field), execution)),
    );
    if (!known[0]) throw badInput('It must name an entity of this subgraph', [...path, '__typename']);
    const given = known.filter(({ fields }) =>
      fields.every(({ field }) => givenFor(representation, field) !== undefined),
    );
    if (given.length === 0) throw badInput(`It must hold a key of ${known[0].model.name}`, path);
    return given.find(({ fields }) => !hasNull(fields, representation));
  }
}
