import type { ApplicationConfig } from '@nestjs/core';
import {
  NEST_HOST,
  roleOf,
  type Build,
  type FieldModel,
  type MethodSignature,
  type ObjectModel,
  type Plugin,
} from '@wormwood/core';
import { classesAt, siteOf, type FieldSite } from '../guards/field-site';
import { runGuards } from '../guards/plugins';
import type { WormwoodModuleOptions } from '../options';
import type { Providers } from '../providers';
import { EnhancerFinder, type Enhancer } from './enhancer';
import { filtering } from './filters';
import { globalEnhancers, type Enhancers } from './global-enhancers';
import { intercepting } from './interceptors';
import { supplyParameters } from './parameters';
import { piping } from './pipes';
import { checkSerializers, checkSerializersOfNest, isSerializer, serializersOfNest } from './serializers';
import { checkUnsupported, loadGraphqlDecorators } from './unsupported';

interface Place {
  readonly model: ObjectModel;
  readonly field: FieldModel;
  readonly isRoot: boolean;
  readonly site: FieldSite;
}

/** The fields that Wormwood resolves. Nest has already wrapped those of @nestjs/graphql. */
function placesIn({ roots, runtime }: Build): Place[] {
  const rootModels = Object.values(roots);
  return [...rootModels, ...runtime.models.values()].flatMap((model) => {
    const isRoot = rootModels.includes(model);
    return [...model.fields.values()]
      .filter(({ foreign }) => !foreign)
      .map((field) => ({ model, field, isRoot, site: siteOf(model, field, isRoot) }));
  });
}

/** A field's enhancers in Nest's order: global ones, those of its classes, and its own. */
function enhancersAt(
  { model, field, isRoot, site }: Place,
  finder: EnhancerFinder,
  global: Enhancers,
): Enhancers {
  // Those of an entity's class are meant for its operations and methods, and not for each column of each row.
  const isHandler =
    isRoot || field.method !== undefined || (field.declaredBy && roleOf(field.declaredBy, 'resolver'));
  const holders = [...(isHandler ? classesAt(model, field, isRoot) : []), site.handler];
  const own = <Instance>(key: string): Enhancer<Instance>[] => {
    const entries = holders.flatMap((holder) => (Reflect.getMetadata(key, holder) ?? []) as object[]);
    return finder.find([...new Set(entries)], site.owner);
  };
  return {
    pipes: [...(isRoot || field.method ? global.pipes : []), ...own('__pipes__')],
    interceptors: [...(isRoot ? global.interceptors : []), ...own('__interceptors__')],
    filters: [...(isRoot ? global.filters : []), ...own('__exceptionFilters__')],
  } as Enhancers;
}

/** The arguments that no parameter can take through its pipes. A subscription's are read before its method runs. */
function unreceivedArguments({ args, signature, subscribe }: FieldModel, isMutation: boolean): string[] {
  if (!signature || subscribe) return args.map(({ name }) => name);
  const isTaken = signature.parameters.some((each) => each?.isArgument && (each.name ?? 'input') === 'input');
  // That of a @RelayMutation, whose method has no decorator for it.
  return isMutation && !isTaken && args.some(({ name }) => name === 'input') ? ['input'] : [];
}

function enhance(
  build: Build,
  { model, field, site }: Place,
  { pipes, interceptors, filters }: Enhancers,
): void {
  const isMutation = model === build.roots.mutation;
  if (filters.length > 0) {
    const { logger } = build.runtime;
    field.middleware.unshift(filtering(site, filters, { logger, isSubscription: Boolean(field.subscribe) }));
  }
  for (const interceptor of checkSerializers(build, site, field, interceptors))
    field.middleware.push(intercepting(build.runtime, site, field, interceptor, isMutation));
  const names = pipes.length > 0 ? unreceivedArguments(field, isMutation) : [];
  if (names.length > 0) field.middleware.push(piping(pipes, names));
}

/**
 * Runs Nest's tools round each field. From the outside in: exception filters, guards, other middleware, interceptors
 * and pipes. So no interceptor can answer for a caller whom middleware refuses. It must be the last to add middleware.
 */
export function runEnhancers(
  providers: Providers,
  config: ApplicationConfig,
  options: Pick<WormwoodModuleOptions, 'globalEnhancers'>,
): Plugin {
  return {
    name: 'nestjs-enhancers',
    install(build) {
      build.provide(NEST_HOST, true);
      const finder = new EnhancerFinder(providers, build);
      return {
        beforeEmit() {
          loadGraphqlDecorators();
          const global = globalEnhancers(build, finder, config, options.globalEnhancers);
          // Found first, since runGuards takes out the middleware that carries the decorators of withNest.
          const places = placesIn(build);
          runGuards(build, providers, config);
          // The edge of a junction shares the methods of the junction's own type.
          const supplied = new Set<MethodSignature>();
          const unserialized: FieldModel[] = [];
          for (const place of places) {
            const { model, field, site } = place;
            const { signature, declaredBy: host } = field;
            const enhancers = enhancersAt(place, finder, global);
            checkUnsupported(build, field, site);
            enhance(build, place, enhancers);
            const makesObjects = place.isRoot || field.method !== undefined || field.planned;
            if (makesObjects && !enhancers.interceptors.some(isSerializer)) unserialized.push(field);
            if (!signature || !host || supplied.has(signature)) continue;
            supplied.add(signature);
            const shared = field.subscribe ? [] : enhancers.pipes;
            supplyParameters(build, finder, { model, field, signature, host, site }, shared);
          }
          checkSerializersOfNest(build, serializersOfNest(providers, config), unserialized);
        },
        onSchema: () => finder.ready(),
      };
    },
  };
}
