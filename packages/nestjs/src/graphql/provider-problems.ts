import type { ModulesContainer } from '@nestjs/core';
import { definitionChain, roleOf, type BuildProblem, type Class } from '@wormwood/core';
import { nestFieldMethods } from '../nest-resolvers';
import type { Wrapper } from '../providers';
import { PLUGIN_REMEDY, type WormwoodDriverConfig } from './config';

const APOLLO_PLUGIN = 'graphql:plugin';

type NestModule = NonNullable<Wrapper['host']>;

function apolloPlugins({ name, metatype }: Wrapper): BuildProblem[] {
  if (!metatype || !Reflect.getMetadata(APOLLO_PLUGIN, metatype)) return [];
  return [{ at: String(name), cause: "WormwoodDriver runs no @Plugin of Apollo's.", remedy: PLUGIN_REMEDY }];
}

/** Our decorators on a method that Nest resolves. A guard among them would let everyone in. */
function strayDecorators(target: Class): BuildProblem[] {
  const methods = nestFieldMethods(target);
  const [first] = methods.keys();
  if (first === undefined) return [];
  return definitionChain(target).flatMap(({ annotations, members }) => {
    const onMethods = [...members.values()]
      .filter(({ property }) => methods.has(property))
      .filter(
        (each) => each.annotations.length > 0 || (each.parameters.length > 0 && each.fields.length === 0),
      )
      .map(({ property, annotations: [annotation] }) => ({
        at: `${target.name}.${property}`,
        cause: `Wormwood's ${annotation ? `@${annotation.key.decorator}` : 'parameter decorators'} would do nothing on a method that @nestjs/graphql resolves.`,
        remedy: `Use Nest's own tools there, such as ${annotation ? '@UseGuards' : '@Args'}, or import all of the method's decorators from 'wormwood'.`,
      }));
    const onClass = annotations.slice(0, 1).map(({ key }) => ({
      at: target.name,
      cause: `Wormwood's @${key.decorator} would not hold for ${first}, which @nestjs/graphql resolves.`,
      remedy:
        "Use Nest's own tools on this class, such as @UseGuards, and give Wormwood's resolvers another.",
    }));
    return [...onClass, ...onMethods];
  });
}

/** Our resolvers in the modules that `include` keeps out of this API, which may be those of a private one. */
function excludedResolvers(
  modules: readonly NestModule[],
  { include }: WormwoodDriverConfig,
): BuildProblem[] {
  if (!include?.length) return [];
  const included = new Set(modules.filter(({ metatype }) => include.includes(metatype)));
  for (const { imports } of included) for (const each of imports) included.add(each);
  const isIncluded = (target: Class): boolean => [...included].some(({ providers }) => providers.has(target));
  return modules.flatMap(({ name, providers }) =>
    ([...providers.keys()].filter((token) => typeof token === 'function') as Class[])
      .filter((target) => roleOf(target, 'resolver') && !isIncluded(target))
      .map((target) => ({
        at: target.name,
        cause: `\`include\` leaves out its module, ${name}, but this API is the only one that can serve it.`,
        remedy: 'Move it to a module that is included.',
      })),
  );
}

/** What the application's providers ask for that the driver would silently ignore. */
export function providerProblems(container: ModulesContainer, config: WormwoodDriverConfig): BuildProblem[] {
  const modules = [...container.values()];
  const wrappers = modules.flatMap(({ providers }) => [...providers.values()]);
  const classes = new Set(wrappers.flatMap(({ metatype }) => (metatype ? [metatype as Class] : [])));
  return [
    ...wrappers.flatMap(apolloPlugins),
    ...[...classes].flatMap(strayDecorators),
    ...excludedResolvers(modules, config),
  ];
}
