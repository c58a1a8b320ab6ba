import {
  isObjectModel,
  type Build,
  type FieldModel,
  type ObjectModel,
  type PluginHooks,
  type Resolve,
} from '@wormwood/core';
import { inputsOf } from '@wormwood/cql';
import { addArguments, engineOf } from '@wormwood/planner';
import { PRESENCE, SUBSCRIBABLE, SUBSCRIPTION, type SubscriptionOptions } from '../decorators';
import type { Hub } from '../hub';
import { followCommits } from '../messages/after-commit';
import { classBookOf } from '../messages/class-book';
import type { KnownClasses } from '../messages/values';
import { socketTransport } from '../sockets/transport';
import { streamServer } from '../streams/stream-server';
import { trackCurrentCalls } from './current-calls';
import { declaredRoute } from './declared';
import { resolveDelivery, type Route } from './deliver';
import { entityFields, type EntityField } from './entity-events';
import { presenceFeed, publishedFeed } from './feeds';
import { closeOnRefusal, subscriber } from './subscribe';
import { attachTriggers } from './triggers';

/** The type that a field's `where` is about, or undefined once the problem is reported. */
function filteredModel(
  build: Build,
  { type: { named, lists }, origin }: FieldModel,
): ObjectModel | undefined {
  if (isObjectModel(named) && named.source && !lists) return named;
  const remedy = 'Make the field return one entity, or filter in its method.';
  build.report({ at: origin, cause: '`where` filters entities, and its type is not one.', remedy });
  return undefined;
}

/** Defines the subscription fields of one build. */
export function installFields(hub: Hub, build: Build, onBook: (book: KnownClasses) => void): PluginHooks {
  const { runtime, roots } = build;
  const defined = new Map<FieldModel, SubscriptionOptions>();
  const filtered = new Map<FieldModel, ObjectModel>();
  const gated = new Map<string, Resolve | undefined>();
  const watched: EntityField[] = [];
  let book: KnownClasses;

  function define(field: FieldModel, options: SubscriptionOptions, route: Omit<Route, 'gated'>): void {
    defined.set(field, options);
    // A hidden event is not sent, so no rule makes the field null.
    field.required = true;
    field.resolve = resolveDelivery;
    field.subscribe = subscriber(hub, runtime, {
      ...route,
      field,
      options,
      openFeed: PRESENCE.of(field) ? presenceFeed(hub) : publishedFeed(hub, field.name),
      book: () => book,
      gated: () => gated.get(field.name) as Resolve,
    });
  }

  return {
    onType(model) {
      const options = SUBSCRIBABLE.of(model);
      // An interface with no table of its own only hands the decorator down to its types.
      if (!options || (model.kind === 'interface' && !model.source)) return;
      for (const each of entityFields(hub, build, model, options)) {
        define(build.addField(roots.subscription, each.field), {}, each.route);
        filtered.set(each.field, model);
        watched.push(each);
      }
    },
    onField(field) {
      const options: SubscriptionOptions | undefined = SUBSCRIPTION.of(field) ?? PRESENCE.of(field);
      if (!options) return;
      const model = options.where ? filteredModel(build, field) : undefined;
      if (model) filtered.set(field, model);
      define(field, options, declaredRoute(build, field, model));
    },
    beforeEmit() {
      // `cql()` does the same, but may be absent.
      const engine = filtered.size > 0 ? engineOf(runtime) : undefined;
      for (const model of runtime.models.values())
        if (engine && model.source) inputsOf(engine).registerFields(engine.fields.storedModelOf(model));
      for (const [field, model] of filtered) {
        const { options } = engineOf(runtime);
        const inputs = inputsOf(engineOf(runtime));
        const name = options.argumentNames?.where ?? 'where';
        addArguments(build, field, [{ name, type: { ...inputs.filterOf(model), nullable: true } }]);
      }
      for (const [field, options] of defined) {
        if (field.middleware.length > 0) field.middleware.unshift(closeOnRefusal);
        attachTriggers(hub, build, field, options);
      }
      followCommits(build);
      if (defined.size > 0) trackCurrentCalls(build);
    },
    onSchema(schema) {
      const fields = Object.values(schema.getSubscriptionType()?.getFields() ?? {});
      // Kept now, because a host may wrap resolvers later, and should see each event once.
      for (const { name, resolve } of fields) gated.set(name, resolve as Resolve);
      const { clashes, ...classes } = classBookOf(runtime, hub.settings.classes ?? []);
      onBook((book = classes));
      if (fields.length === 0) return;
      for (const name of clashes)
        runtime.logger.warn(
          `Several classes are named ${name}, so in a payload each arrives as a plain object`,
        );
      for (const each of watched) each.watch();
      runtime.transports.push({
        ...socketTransport(hub, runtime),
        streamServer: (host) => streamServer(hub, runtime, host),
      });
    },
  };
}
