import {
  fieldModel,
  lowerFirst,
  remember,
  tenantText,
  upperFirst,
  USE,
  type Build,
  type Change,
  type ChangeFeed,
  type ChangeKind,
  type ChangeListener,
  type Column,
  type DataAdapter,
  type FieldModel,
  type ObjectModel,
  type Source,
  type Tuple,
} from '@wormwood/core';
import { engineOf } from '@wormwood/planner';
import type { SubscribableOptions } from '../decorators';
import { runHook } from '../hooks';
import type { Hub } from '../hub';
import { currentTenant, type Audience } from '../messages/audience';
import { DEFAULT_TOPIC } from '../messages/topics';
import type { Route } from './deliver';
import { readingBy, type FormerValues } from './former-rows';
import type { MovedLinks } from './moved-links';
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
function overSnapshot(adapter: DataAdapter, changes: ChangeFeed, snapshot: unknown): DataAdapter {
  return readingBy(adapter, async (query, execution) => {
    const row = await changes.readDeleted(query, snapshot, execution);
    return [row ? [row] : []];
  });
}

/** The column that the `tenant` option names, or undefined once the problem is reported. */
function tenantColumn(build: Build, source: Source, property: string, at: string): Column | undefined {
  const relation = source.relations.get(property);
  const links = relation && !relation.many && relation.inverseOf === undefined ? relation.parentColumns : [];
  const column = source.columns.get(property) ?? (links.length === 1 ? links[0] : undefined);
  if (!column) {
    const remedy = 'Name a column, or a to-one relation that has one.';
    build.report({
      at,
      cause: `Its \`tenant\`, "${property}", is no column of ${source.target.name}.`,
      remedy,
    });
  } else if (!build.runtime.hasTenants) {
    const remedy = 'Give buildSchema a `tenant` function.';
    build.report({ at, cause: 'It names the tenant of a row, but no caller has one.', remedy });
  }
  return column;
}

/** The fields that `@Subscribable` gives a type. */
export function entityFields(
  hub: Hub,
  build: Build,
  model: ObjectModel,
  { events = KINDS, use = [], tenant }: SubscribableOptions<never>,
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

  const { runtime } = build;
  const { source } = model;
  const column = typeof tenant === 'string' ? tenantColumn(build, source, tenant, origin) : undefined;
  const canonical = (name: string | undefined): string | undefined =>
    column && name !== undefined ? (changes.canonicalName?.(column, name) ?? name) : name;
  // A row of no known tenant is offered to all, whose rules then decide.
  const audienceOf = ({ location, value }: Change = { location: '' }): Audience => {
    if (tenant === false || !runtime.hasTenants) return { location };
    return { tenant: column ? canonical(tenantText(value)) : currentTenant(), location };
  };
  const rows = new StoredRows(engineOf(build.runtime), model, true);
  const nameOf = (kind: ChangeKind): string => lowerFirst(model.name) + upperFirst(kind);
  const isGenerated = (kind: ChangeKind): boolean =>
    events.includes(kind) &&
    build.mayGenerate(build.roots.subscription, nameOf(kind), origin, 'List the others in `events`.');
  return KINDS.filter(isGenerated).map((kind) => {
    const name = nameOf(kind);
    const placeOf = (subject: unknown): RowPlace =>
      kind === 'deleted'
        ? { scope: { kind: 'all' }, adapter: overSnapshot(adapter, changes, subject) }
        : {
            ...rows.byKey(subject as Tuple),
            links: (subject as Tuple)[source.keys.length] as MovedLinks | undefined,
            former: [(subject as Tuple)[source.keys.length + 1] as FormerValues | undefined],
          };
    // They follow the parts of the key, where an earlier release does not look.
    const withDetails = (subject: unknown, { links = [], former = [] }: Partial<Change> = {}): unknown => {
      const details = former.length > 0 ? [links, former] : links.length > 0 ? [links] : [];
      return details.length > 0 ? [...(subject as Tuple), ...details] : subject;
    };
    const publish: ChangeListener = (subject, change) =>
      void runHook(hub.bus.logger, origin, () =>
        hub.publisher.prepare(
          name,
          DEFAULT_TOPIC,
          withDetails(subject, change),
        )(audienceOf(change), change?.changed),
      );
    const onLost: ChangeListener = (_, change) =>
      void runHook(hub.bus.logger, origin, () => hub.publisher.reportLoss(name, audienceOf(change)));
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
        async receptionOf({ execution }) {
          const location = await adapter.sessions?.locationOf(execution, source);
          return {
            audience: { tenant: canonical(runtime.tenantOf(execution.context)), location },
            // A key is looked up in the subscriber's own session, but a snapshot may come from any tenant's table.
            takesUnaddressed: kind !== 'deleted' || !adapter.sessions?.mayDiffer(),
          };
        },
        maySend: (subject, call) => rows.matchesInBatch(placeOf(subject), call),
        valueOf: async (subject, call) => rows.load(placeOf(subject), call),
        isVisible: async (subject, call) => rows.isVisible(placeOf(subject), call),
      },
      watch() {
        const listener = remember(hub.changeListeners, name, () => publish);
        const withFormer = [model, ...engineOf(runtime).subtypesOf(model)].some(
          (type) => type.rules?.hasFunction,
        );
        hub.closers.add(changes.watch(source, kind, listener, { column, withFormer, onLost }));
      },
    };
  });
}
