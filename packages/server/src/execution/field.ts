import { argumentValues, fastResolvers } from '@wormwood/core';
import { defaultFieldResolver, isNonNullType } from 'graphql';
import { type Place, settler } from './complete';
import { hasDefault } from './graphql-versions';
import { fieldsPerPromise, type FieldSite, type Path, type Run } from './run';

/** Gives the response value of one field, or a promise of it. Throws when its parent must become null. */
export interface CompiledField {
  readonly site: FieldSite;
  /** The field has no resolver and no arguments, so its value is a property of its parent. */
  readonly isProperty: boolean;
  readonly execute: (run: Run, source: unknown, parent: Path | undefined) => unknown;
  /** Goes on from a property that has been read. */
  readonly finish: (run: Run, source: unknown, parent: Path | undefined, property: unknown) => unknown;
  /** Goes on from a getter that threw. */
  readonly fail: (run: Run, parent: Path | undefined, error: unknown) => null;
}

export function compileField(place: Place): CompiledField {
  const { site } = place;
  const { key, definition, parentType } = site;
  const node = site.nodes[0]!;
  const typename = parentType.name;
  const required = isNonNullType(definition.type);
  const settle = settler(definition.type, place);
  const resolve = definition.resolve ?? defaultFieldResolver;
  const hasArguments = node.arguments?.length || definition.args.some(hasDefault);

  function execute(run: Run, source: unknown, prev: Path | undefined): unknown {
    const path = { prev, key, typename };
    let value: unknown;
    try {
      // Arguments are made for each call: a resolver may change them, and a scalar may parse to anything.
      const args: unknown = hasArguments
        ? argumentValues(definition, node, run.variableValues)
        : Object.create(null);
      value = resolve(source, args, run.context, run.info(site, path));
    } catch (error) {
      return run.fail(error, site, path, required);
    }
    if (value instanceof Promise) run.fields += fieldsPerPromise - 1;
    return settle(run, value, path);
  }

  const fastResolver = fastResolvers.get(resolve);
  function executeFast(run: Run, source: unknown, prev: Path | undefined): unknown {
    let value: unknown;
    try {
      value = fastResolver?.(source, site.nodes, run.rootValue.execution);
    } catch {
      // The resolver fails in the same way, and masks the error.
    }
    return value === undefined ? execute(run, source, prev) : settle(run, value, { prev, key, typename });
  }

  return {
    site,
    isProperty: !definition.resolve && !hasArguments,
    execute: fastResolver ? executeFast : execute,
    finish: (run, source, prev, property) =>
      typeof property === 'function'
        ? execute(run, source, prev)
        : settle(run, property, { prev, key, typename }),
    fail: (run, prev, error) => run.fail(error, site, { prev, key, typename }, required),
  };
}
