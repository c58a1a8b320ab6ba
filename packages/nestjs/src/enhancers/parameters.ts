import { ValidationPipe, type ArgumentMetadata, type Type } from '@nestjs/common';
import {
  andThen,
  isPromise,
  type Build,
  type Class,
  type FieldModel,
  type MethodParameter,
  type MethodSignature,
  type MiddlewareFunction,
  type ObjectModel,
} from '@wormwood/core';
import { isObservable, lastValueFrom } from 'rxjs';
import type { NestContext } from '../context';
import { executionContextOf } from '../guards/execution-context';
import type { FieldSite } from '../guards/field-site';
import { isKindOf, type EnhancerFinder } from './enhancer';
import {
  hasOnlyPassthrough,
  nestParametersOf,
  readerOf,
  type NestParameter,
  type Reader,
} from './parameter-decorators';
import { throughPipes, type Pipes } from './pipes';

/** A field that has a method. */
export interface MethodSite {
  readonly model: ObjectModel;
  readonly field: FieldModel;
  readonly signature: MethodSignature;
  readonly host: Class;
  readonly site: FieldSite;
}

function declaredTypeOf({ host, field }: MethodSite, index: number): Type | undefined {
  const typesOn = (holder: object): Type[] | undefined =>
    Reflect.getMetadata('design:paramtypes', holder, field.property) as Type[] | undefined;
  return (typesOn(host.prototype as object) ?? typesOn(host))?.[index];
}

// Fastify's reply has a `then`, so it would be taken for a promise of the parameter's value.
function unawaited(value: unknown, context: unknown): unknown {
  if (!isPromise(value) || value !== (context as Partial<NestContext> | undefined)?.res) return value;
  return new Proxy(value, {
    get: (reply, key): unknown => (key === 'then' ? undefined : Reflect.get(reply, key)),
  });
}

/** The parameter that one of Nest's decorators stands for. */
function parameterOf(build: Build, at: MethodSite, nest: NestParameter): MethodParameter | undefined {
  const { model, field, host, site } = at;
  const { factory, data, index } = nest;
  const declared = declaredTypeOf(at, index);
  const read: ReturnType<typeof readerOf> = factory
    ? (((resolution) => factory(data, executionContextOf(site, resolution))) satisfies Reader)
    : readerOf(nest, {
        isOperation: model === build.roots.query || model === build.roots.mutation,
        isTypedAsParent: declared !== undefined && [model.target, model.source?.target].includes(declared),
        isPassthrough: hasOnlyPassthrough(host, field.property),
      });
  if (typeof read === 'function')
    return {
      supply: (parent, args, context, info) => unawaited(read({ parent, args, context, info }), context),
    };
  build.report({ at: `${field.origin}, parameter ${index + 1}`, ...read });
  return undefined;
}

function addPipes(parameter: MethodParameter, pipes: Pipes, given: ArgumentMetadata): void {
  const { supply, type } = parameter;
  const inputClass =
    type?.named.kind === 'input' && !type.lists ? (type.named.target as Type | undefined) : undefined;
  // Otherwise @Transform would run twice, and the pipe's groups and error format would never be asked.
  parameter.isValidatedByHost = inputClass && pipes.some((pipe) => isKindOf(pipe, ValidationPipe));
  const metadata = { ...given, metatype: inputClass ?? (type?.lists ? Array : given.metatype) };
  // ValidationPipe would take an input that was left out for an empty one, and miss its required fields.
  const ofNothing = inputClass ? { ...metadata, metatype: undefined } : metadata;
  parameter.supply = (parent, args, context, info): unknown =>
    andThen(supply(parent, args, context, info), (value) =>
      throughPipes(pipes, value, value === undefined || value === null ? ofNothing : metadata, context),
    );
}

/** Lets a pipe refuse a subscription, and not each of its events. */
function tryingAtStart(parameter: MethodParameter): MiddlewareFunction {
  return async ({ parent, args, context, info }, next) => {
    await parameter.supply(parent, args, context, info);
    return next();
  };
}

/** Gives a method what Nest would: its decorators' values, each through its pipes. `shared` are the method's pipes. */
export function supplyParameters(build: Build, finder: EnhancerFinder, at: MethodSite, shared: Pipes): void {
  const { field, signature, host, site } = at;
  const { parameters } = signature;
  const decorated = new Map(nestParametersOf(host, field.property).map((each) => [each.index, each]));
  for (const [index, nest] of decorated) {
    if (nest.factory && parameters[index]) {
      const cause = "It has both a decorator of Wormwood's and a custom one.";
      build.report({ at: `${field.origin}, parameter ${index + 1}`, cause, remedy: 'Keep one of them.' });
    }
    // A gap must hold undefined, or else it would not be given a positional value.
    while (parameters.length <= index) parameters.push(undefined);
    parameters[index] ??= parameterOf(build, at, nest);
  }
  for (const [index, parameter] of parameters.entries()) {
    if (!parameter) continue;
    const nest = decorated.get(index);
    const own = [...(parameter.pipes ?? []), ...(nest?.pipes ?? []).filter(Boolean)];
    const pipes = [
      ...(parameter.isArgument || nest?.factory ? shared : []),
      ...finder.find(own, site.owner),
    ] as Pipes;
    if (pipes.length === 0) continue;
    addPipes(parameter, pipes, {
      type: parameter.isArgument ? 'body' : 'custom',
      data: parameter.name ?? (nest?.data as string | undefined),
      metatype: declaredTypeOf(at, index),
      ...(nest?.schema ? { schema: nest.schema } : {}),
    } as ArgumentMetadata);
    if (field.subscribe && parameter.isArgument) field.middleware.push(tryingAtStart(parameter));
  }
  // A subscription's method is called for each event, and must not wait for a stream to end.
  if (!field.subscribe)
    signature.settle = (result): unknown =>
      andThen(result, (value) => (isObservable(value) ? lastValueFrom(value) : value));
}
