import { NEST_HOST, type Class, type FieldModel, type ObjectModel } from '@wormwood/core';
import type { SchemaBuild } from '../builder/schema-build';

const PARAMETERS = '__routeArguments__';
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
  const recorded = Reflect.getMetadata(PARAMETERS, host, property) as object | undefined;
  const slots = Object.values(recorded ?? {}) as { index: number; pipes?: unknown[] }[];
  return [
    ...enhancersOn(method),
    ...(slots.some(({ index, pipes }) => !parameters[index] || pipes?.length)
      ? ['parameter decorators']
      : []),
    ...(parameters.some((parameter) => parameter?.pipes?.length) ? ['pipes'] : []),
  ];
}

// Nest records them on `Function`, and forgets which class the method belongs to.
const hasStaticParameters = (property: string): boolean =>
  Reflect.hasOwnMetadata(PARAMETERS, Function, property);

/** A plugin calls some static methods, such as that of a `@NodeResolver`, with nothing round them. */
function checkPluginMethods(build: SchemaBuild, { annotations }: ObjectModel): void {
  for (const { key, value } of annotations) {
    const { target, property } = (value ?? {}) as { target?: Class; property?: string };
    const method: unknown = typeof target === 'function' && property && Reflect.get(target, property);
    if (!target || !property || typeof method !== 'function') continue;
    if (!hasStaticParameters(property) && enhancersOn(method).length === 0) continue;
    build.report({
      at: `${target.name}.${property}`,
      cause: `Nest's decorators do not run on the method of a @${key.decorator}.`,
      remedy: 'Read the caller from the context that it is given, and put guards on the class.',
    });
  }
}

function checkStaticMethod(
  build: SchemaBuild,
  { signature, declaredBy, property, origin }: FieldModel,
): void {
  if (!signature || !declaredBy || Reflect.get(declaredBy, property) !== signature.method) return;
  if (!hasStaticParameters(property)) return;
  const cause = "Nest's parameter decorators do not work on a static method.";
  build.report({ at: origin, cause, remedy: 'Take `static` away, or use @Ctx().' });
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
  for (const model of models) {
    checkPluginMethods(build, model);
    for (const field of model.fields.values()) checkStaticMethod(build, field);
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
