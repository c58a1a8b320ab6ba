import { ForbiddenException, type CanActivate } from '@nestjs/common';
import type { ApplicationConfig } from '@nestjs/core';
import {
  guardMarks,
  PROTECTION,
  type Build,
  type Class,
  type Execution,
  type MiddlewareFunction,
  type Plugin,
} from '@wormwood/core';
import { isObservable, lastValueFrom } from 'rxjs';
import { reportNoProvider } from '../provider-check';
import type { Providers, Supplier } from '../providers';
import { executionContextOf } from './execution-context';
import { classesAt, hasStrayDecorator, siteOf, type FieldSite, type Guard } from './field-site';
import { decoratorsOf } from './with-nest';

const CLOSED = { filter: false, sort: false, aggregate: false, group: false };

/** Keeps guarded fields out of filters, sorts and totals, which would go round the guard. It must come first. */
export const closeGuardedFields: Plugin = {
  name: 'nestjs-guarded-fields',
  install: () => ({
    onType(model) {
      for (const field of model.target ? model.fields.values() : []) {
        if (siteOf(model, field, false).guards.length === 0) continue;
        // The options are the decorator's own object, which other schemas read.
        Object.assign(field, { options: { ...CLOSED, ...field.options } });
      }
    },
  }),
};

// A guard may have signed the caller in since a rule was last asked.
export function askRulesAgain(execution: Execution): void {
  const { hasWritten } = execution;
  execution.invalidate();
  execution.hasWritten = hasWritten;
}

function guarding({ runtime }: Build, site: FieldSite, guards: readonly Supplier[]): MiddlewareFunction {
  const sites = [site, ...site.others.map((owner) => ({ ...site, owner }))];
  const middleware: MiddlewareFunction = async (resolution, next) => {
    const { context, info } = resolution;
    for (const host of sites.map((each) => executionContextOf(each, resolution))) {
      for (const supply of guards) {
        const answer = await ((await supply(context)) as CanActivate).canActivate(host);
        if (!(isObservable(answer) ? await lastValueFrom(answer) : answer)) {
          throw new ForbiddenException('Forbidden resource');
        }
      }
    }
    if (!info.path.prev) askRulesAgain(runtime.executionOf(context, info));
    return next();
  };
  guardMarks.set(middleware, site.marks);
  return middleware;
}

function reportStray(build: Build, { name }: Class): void {
  build.report({
    at: name,
    cause: 'A Nest decorator such as @UseGuards is on one of its properties, where it has no effect.',
    remedy: 'Wrap it, as in @Use(withNest(UseGuards(…))).',
  });
}

/** Puts Nest's guards outside the middleware of each field. Call it once every generated field exists. */
export function runGuards(build: Build, providers: Providers, config: ApplicationConfig): void {
  const suppliersOf = (guard: Guard, owner?: Class): Supplier[] => {
    if (typeof guard !== 'function') return [() => guard];
    const supplier = providers.supplierOf(guard, owner);
    if (!supplier) reportNoProvider(build, guard);
    return supplier ? [supplier] : [];
  };
  const global = [
    ...config.getGlobalGuards().flatMap((guard) => suppliersOf(guard)),
    ...config.getGlobalRequestGuards().map((wrapper) => providers.supplierFor(wrapper)),
  ];
  const roots = Object.values(build.roots);
  const fields = [...roots, ...build.runtime.models.values()].flatMap((model) =>
    [...model.fields.values()].map((field) => ({ model, field })),
  );
  for (const { model, field } of [...fields, ...(build.runtime.service(PROTECTION)?.standIns ?? [])]) {
    const isRoot = roots.includes(model);
    // Nest has already put its guards round an operation of @nestjs/graphql.
    if (isRoot && field.foreign) continue;
    for (const target of classesAt(model, field, isRoot)) {
      if (hasStrayDecorator(target, field.property)) reportStray(build, target);
    }
    const site = siteOf(model, field, isRoot);
    const own = site.guards.flatMap((guard) => suppliersOf(guard, site.owner));
    const guards = isRoot || site.isMarked ? [...global, ...own] : [];
    const others = field.middleware.splice(0).filter((entry) => !decoratorsOf(entry));
    field.middleware.push(...(guards.length > 0 ? [guarding(build, site, guards)] : []), ...others);
  }
}
