import { type FieldModel, type InputPath, type ObjectModel, type Source, type Tuple } from '@wormwood/core';
import { countRows, keyOf, type Call, type Engine } from '@wormwood/planner';
import type { AppliedDirectives } from '../directives/applied-directives';
import { REFERENCE_RESOLVER } from '../directives/decorators';
import { allListed, argumentOf, type FieldSet } from '../directives/field-sets';
import { keyColumns } from './key-columns';
import { requireOpenType, showsKey } from './plain-entities';
import { objectOf, propertiesOf, type Representation } from './representation';
import { rowLoader } from './stored-entities';
import { isShownTime, timedRowLoader } from './timed-keys';

/** The way to find entities of one type by one of its keys. */
export interface Lookup<Key = unknown> {
  readonly model: ObjectModel;
  readonly fields: FieldSet;
  /** Throws `BAD_USER_INPUT`. */
  keyOf(representation: Representation, path: InputPath): Key;
  /** For each key an entity, null or an error. */
  load(keys: readonly Key[], call: Call): Promise<unknown[]>;
}

type Resolver = (key: object, context: unknown) => unknown;
type Way<Key> = Pick<Lookup<Key>, 'keyOf' | 'load'>;

function referenceResolverOf(model: ObjectModel): Resolver | undefined {
  const property = REFERENCE_RESOLVER.of(model);
  const holder = model.target as unknown as Record<string, Resolver | undefined>;
  return property === undefined ? undefined : holder[property]?.bind(holder);
}

function byColumns(
  engine: Engine,
  model: ObjectModel,
  source: Source,
  fields: FieldSet,
): Way<Tuple> | undefined {
  const key = keyColumns(engine, source, fields);
  if (!key) return undefined;
  // A global ID holds a time exactly.
  const isTimed = key.columns.some(isShownTime) && !allListed(fields).some(({ field }) => field.decode);
  return {
    keyOf: key.tupleOf,
    load: (isTimed ? timedRowLoader : rowLoader)(engine, model, fields, key.columns),
  };
}

function byResolver(
  engine: Engine,
  model: ObjectModel,
  source: Source | undefined,
  fields: FieldSet,
  resolve: Resolver,
): Way<object> {
  const { runtime } = engine.build;
  const loadRows = source && rowLoader(engine, model, fields, source.keys);

  async function find(key: object, call: Call): Promise<unknown> {
    const found = (await resolve(key, call.execution.context)) as object | null | undefined;
    if (!found || found instanceof Error) return found ?? null;
    if (!source) return (await showsKey(engine, model, fields, found, call)) ? found : null;
    const primaryKey = keyOf(source, found);
    if (!primaryKey) throw new TypeError(`The @ReferenceResolver of ${model.name} returned no primary key`);
    return primaryKey;
  }

  return {
    keyOf: (representation, path) => propertiesOf(runtime, fields, representation, path),
    async load(keys, call) {
      await requireOpenType(engine, model, call);
      countRows(call.execution, keys.length);
      const found = await Promise.all(
        keys.map((key) => find(key, call).catch((error: unknown) => runtime.maskError(error))),
      );
      if (!loadRows) return found;
      // The rows are read again, so that a key on a hidden field finds nothing here either.
      const rows = (await loadRows(found.filter(Array.isArray), call)).values();
      return found.map((each) => (Array.isArray(each) ? rows.next().value : each));
    },
  };
}

/** Another subgraph's entity, of which this one knows only the key. */
function asStub({ build: { runtime } }: Engine, model: ObjectModel, fields: FieldSet): Way<object> {
  return {
    keyOf: (representation, path) => objectOf(runtime, model, fields, representation, path),
    async load(stubs, { execution }) {
      countRows(execution, stubs.length);
      return [...stubs];
    },
  };
}

function isProperty({ target }: ObjectModel, { method, property }: FieldModel): boolean {
  return !method && !(property in (target?.prototype as object));
}

/** The fields that an object with nothing but this key could not answer. */
function beyondStub(model: ObjectModel, key: FieldSet, directives: AppliedDirectives): FieldModel[] {
  const held = key.flatMap(({ field }) => (field.decode ? (field.needs ?? []) : field.property));
  return [...model.fields.values()].filter((field) => {
    if (key.some((listed) => listed.field === field)) return !isProperty(model, field);
    if (field.decode) return !field.needs?.every((property) => held.includes(property));
    return isProperty(model, field) && !held.includes(field.property) && !directives.isExternal(model, field);
  });
}

/**
 * One lookup for each key that the gateway may use, the most specific first.
 * `source` is undefined for a type that no adapter stores.
 */
export function lookupsOf(
  engine: Engine,
  model: ObjectModel,
  source: Source | undefined,
  directives: AppliedDirectives,
): Lookup[] {
  const resolver = referenceResolverOf(model);
  const keys = directives.on(model, 'key').filter(({ node }) => argumentOf(node, 'resolvable') !== false);
  const lookups = keys.flatMap(({ node, fields = [] }): Lookup | [] => {
    const report = (cause: string, remedy: string): [] => {
      const key = `@Key('${String(argumentOf(node, 'fields'))}')`;
      engine.build.report({ at: model.target?.name ?? model.name, cause: `${key} ${cause}.`, remedy });
      return [];
    };
    const unfit = allListed(fields).find(({ field }) => field.args.length > 0);
    if (unfit) return report(`lists ${unfit.field.name}, which has arguments`, 'Use other fields.');
    if (resolver) return { model, fields, ...byResolver(engine, model, source, fields, resolver) };
    if (source) {
      const way = byColumns(engine, model, source, fields);
      if (way) return { model, fields, ...way };
      const foreign = allListed(fields).find(({ field }) => field.foreign)?.field;
      if (foreign)
        return report(
          `lists ${foreign.name}, which only another library's decorator makes a field`,
          "Add Wormwood's @Field to it.",
        );
      return report(
        'is not made of columns that rows can be found by',
        'List columns, or the fields that a foreign key refers to, or add a static method with @ReferenceResolver().',
      );
    }
    const missing = beyondStub(model, fields, directives).map(({ name }) => name);
    if (missing.length === 0) return { model, fields, ...asStub(engine, model, fields) };
    return report(
      `does not give ${missing.join(', ')}, and no adapter stores ${model.name}`,
      'Add a static method with @ReferenceResolver(), or { resolvable: false } if this subgraph only refers to it.',
    );
  });
  return lookups.sort((one, other) => allListed(other.fields).length - allListed(one.fields).length);
}
