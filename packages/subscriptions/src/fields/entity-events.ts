import {
  fieldModel,
  lowerFirst,
  remember,
  upperFirst,
  USE,
  type Build,
  type ChangeFeed,
  type ChangeKind,
  type DataAdapter,
  type FieldModel,
  type ObjectModel,
  type Source,
  type Tuple,
} from '@wormwood/core';
import { engineOf } from '@wormwood/cql';
import type { SubscribableOptions } from '../decorators';
import { runHook } from '../hooks';
import type { Hub } from '../hub';
import { DEFAULT_TOPIC } from '../messages/topics';
import type { Route } from './deliver';
import { StoredRows, type RowPlace } from './stored-rows';

export interface EntityField {
  readonly field: FieldModel;
  readonly route: Omit<Route, 'gated'>;
  /** Starts to publish. Called once the build has succeeded. */
  watch(): void;
}

const KINDS: readonly ChangeKind[] = ['created', 'updated', 'deleted'];
const DESCRIPTIONS = {
  created: 'is created or restored',
  updated: 'is updated, as it is now',
  deleted: 'is deleted, as it was',
};

/** An adapter whose only row is the deleted one. */
function overRemains(adapter: DataAdapter, changes: ChangeFeed, remains: unknown): DataAdapter {
  return {
    name: adapter.name,
    describe: (target) => adapter.describe(target),
    operators: (column) => adapter.operators(column),
    aggregate: (query, execution) => adapter.aggregate(query, execution),
    afterLoad: adapter.afterLoad?.bind(adapter),
    async read(query, execution) {
      const row = await changes.readDeleted(query, remains, execution);
      return [row ? [row] : []];
    },
  };
}

/** The fields that `@Subscribable` gives a type. */
export function entityFields(
  hub: Hub,
  build: Build,
  model: ObjectModel,
  { events = KINDS, use = [] }: SubscribableOptions<never>,
): EntityField[] {
  const origin = `@Subscribable on ${model.target?.name ?? model.name}`;
  const adapter = model.source && build.adapterOf(model.source);
  const changes = adapter?.changes;
  const unknown = events.find((kind) => !KINDS.includes(kind));
  if (unknown)
    build.report({ at: origin, cause: `"${unknown}" is no event.`, remedy: `Use ${KINDS.join(', ')}.` });
  if (!adapter || !changes || !model.source?.keys.length) {
    const remedy = 'Use it on a TypeORM entity with a primary key, or publish to a @Subscription.';
    build.report({ at: origin, cause: `No data adapter can report the writes of ${model.name}.`, remedy });
    return [];
  }

  const rows = new StoredRows(engineOf(build.runtime), model, true);
  const nameOf = (kind: ChangeKind): string => lowerFirst(model.name) + upperFirst(kind);
  const isGenerated = (kind: ChangeKind): boolean =>
    events.includes(kind) &&
    build.mayGenerate(build.roots.subscription, nameOf(kind), origin, 'List the others in `events`.');
  return KINDS.filter(isGenerated).map((kind) => {
    const name = nameOf(kind);
    const placeOf = (subject: unknown): RowPlace =>
      kind === 'deleted'
        ? { scope: { kind: 'all' }, adapter: overRemains(adapter, changes, subject) }
        : rows.byKey(subject as Tuple);
    const publish = (subject: unknown): void =>
      void runHook(hub.bus.logger, origin, () => hub.publisher.prepare(name, DEFAULT_TOPIC, subject)());
    return {
      field: fieldModel({
        name,
        origin,
        type: { named: model, nullable: false },
        description: `Each ${model.name} that ${DESCRIPTIONS[kind]}.`,
        middleware: [...USE.all(model).flat(), ...use],
      }),
      route: {
        check: (call) => rows.check(call),
        valueOf: async (subject, call) => rows.load(placeOf(subject), call),
        isVisible: async (subject, call) => rows.isVisible(placeOf(subject), call),
      },
      watch() {
        const listener = remember(hub.changeListeners, name, () => publish);
        hub.closers.add(changes.watch(model.source as Source, kind, listener));
      },
    };
  });
}
