import { AsyncResource } from 'node:async_hooks';
import type { NestInterceptor } from '@nestjs/common';
import {
  guardsNothing,
  isObject,
  isObjectModel,
  runsLast,
  type FieldModel,
  type MiddlewareFunction,
  type Runtime,
} from '@wormwood/core';
import { defer, isObservable, lastValueFrom } from 'rxjs';
import { executionContextOf } from '../guards/execution-context';
import type { FieldSite } from '../guards/field-site';
import type { Enhancer } from './enhancer';
import { refusingRemovals } from './removed-fields';

/** Whether a field's value has totals or cursors that were read under one caller's rules, and cannot be checked again. */
function isCallersOwn({ type: { named }, planned = false }: FieldModel): boolean {
  return isObjectModel(named) ? !named.source && (planned || !named.target) : planned;
}

const pages = new WeakSet<object>();

/** Keeps an interceptor from giving one caller the page of another, as a cache would. */
function withOwnPage(intercept: MiddlewareFunction, name: string): MiddlewareFunction {
  return async (resolution, next) => {
    const own: Promise<unknown>[] = [];
    const read = (): Promise<unknown> => {
      const page = next().then((value) => (isObject(value) && pages.add(value), value));
      own.push(page);
      return page;
    };
    const given = await intercept(resolution, read);
    if (given === null || given === undefined || given instanceof Error) return given;
    if (isObject(given) && pages.has(given)) return own.at(-1) ?? next();
    if (own.length > 0) return given;
    throw new TypeError(
      `The interceptor ${name} answered ${resolution.info.fieldName} without running it, so its totals may be ` +
        "another caller's. Have it call next.handle() for this field, or use cache() from wormwood",
    );
  };
}

/** Keeps an interceptor from giving one subscriber the stream of another, and ends any stream that it drops. */
function withOwnStream(intercept: MiddlewareFunction, name: string): MiddlewareFunction {
  return async (resolution, next) => {
    const started: Promise<unknown>[] = [];
    let kept: unknown;
    try {
      const given = await intercept(resolution, () => started[started.push(next()) - 1] as Promise<unknown>);
      if (given instanceof Error) throw given;
      const streams = await Promise.allSettled(started);
      if (streams.some((each) => each.status === 'fulfilled' && each.value === given)) return (kept = given);
      throw new TypeError(
        `The interceptor ${name} replaced the stream of ${resolution.info.fieldName}. ` +
          "Have it pass a subscription's value on as it is, and change events in the subscription's method",
      );
    } finally {
      const end = (stream: unknown): unknown =>
        stream === kept || (stream as AsyncIterator<unknown>).return?.();
      for (const stream of started) stream.then(end).catch(() => undefined);
    }
  };
}

/** An interceptor as middleware. That runs inside the result gate, so whatever it gives is checked against the rules. */
export function intercepting(
  runtime: Runtime,
  site: FieldSite,
  field: FieldModel,
  { type, supply }: Enhancer<NestInterceptor>,
  isMutation: boolean,
): MiddlewareFunction {
  let middleware: MiddlewareFunction = async (resolution, next) => {
    const interceptor = await supply(resolution.context);
    // The field runs in the async context of the call of handle(), which may be inside an AsyncLocalStorage.
    const handler = { handle: () => defer(AsyncResource.bind(next)) };
    const given: unknown = await interceptor.intercept(executionContextOf(site, resolution), handler);
    return isObservable(given) ? lastValueFrom(given) : given;
  };
  if (!field.subscribe) middleware = refusingRemovals(runtime, field, middleware, type.name);
  if (field.subscribe) middleware = withOwnStream(middleware, type.name);
  else if (!isMutation && isCallersOwn(field)) middleware = withOwnPage(middleware, type.name);
  guardsNothing.add(middleware);
  runsLast.add(middleware);
  return middleware;
}
