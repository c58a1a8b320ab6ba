import { NEST_HOST, type Class, type FieldModel } from '@wormwood/core';
import type { SchemaBuild } from '../builder/schema-build';

const ENHANCERS = {
  __guards__: '@UseGuards',
  __pipes__: '@UsePipes',
  __interceptors__: '@UseInterceptors',
  __exceptionFilters__: '@UseFilters',
};

function enhancersOn(holder: object | undefined): string[] {
  return Object.entries(ENHANCERS).flatMap(([key, name]) =>
    holder && Reflect.hasMetadata(key, holder) ? name : [],
  );
}

// On a property, Nest takes the prototype for its target.
const enhancersOfClass = (target: Class): string[] => [
  ...enhancersOn(target),
  ...enhancersOn(target.prototype as object),
];

function decoratorsOfMethod({ signature, property }: FieldModel, host: Class): string[] {
  if (!signature) return [];
  const { parameters, method } = signature;
  const recorded = Reflect.getMetadata('__routeArguments__', host, property) as object | undefined;
  const slots = Object.values(recorded ?? {}) as { index: number; pipes?: unknown[] }[];
  return [
    ...enhancersOn(method),
    ...(slots.some(({ index, pipes }) => !parameters[index] || pipes?.length)
      ? ['parameter decorators']
      : []),
    ...(parameters.some((parameter) => parameter?.pipes?.length) ? ['pipes'] : []),
  ];
}

/** Refuses Nest's decorators where nothing would run them: on an input type, and in a schema that Nest does not host. */
export function checkNestDecorators(build: SchemaBuild): void {
  const models = [...build.runtime.models.values(), ...Object.values(build.roots)];
  for (const { target } of build.inputModels) {
    const [found] =
      target && !models.some((model) => model.target === target) ? enhancersOfClass(target) : [];
    if (!target || !found) continue;
    const remedy = 'Put it on the operation that takes the input.';
    build.report({ at: target.name, cause: `${found} does not run on an input type.`, remedy });
  }
  if (build.runtime.service(NEST_HOST)) return;

  const used = new Map<Class, Set<string>>();
  const note = (target: Class, decorators: string[]): void =>
    void used.set(target, new Set([...(used.get(target) ?? enhancersOfClass(target)), ...decorators]));
  for (const { target, source, fields } of models) {
    for (const each of [target, source?.target]) if (each) note(each, []);
    for (const field of fields.values())
      if (field.declaredBy) note(field.declaredBy, decoratorsOfMethod(field, field.declaredBy));
  }
  for (const [{ name }, decorators] of used) {
    if (decorators.size === 0) continue;
    build.report({
      at: name,
      cause: `It uses Nest's ${[...decorators].join(', ')}, which buildSchema alone does not run.`,
      remedy:
        "Let WormwoodModule from 'wormwood/nestjs' build the schema, or use @Use, @Ctx() and `validate`.",
    });
  }
}
