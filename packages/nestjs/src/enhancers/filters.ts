import type { ExceptionFilter } from '@nestjs/common';
import {
  guardsNothing,
  remember,
  type Logger,
  type MiddlewareFunction,
  type Resolution,
} from '@wormwood/core';
import type { NestContext } from '../context';
import { executionContextOf } from '../guards/execution-context';
import type { FieldSite } from '../guards/field-site';
import type { Enhancer } from './enhancer';

const SENDING = new Set([
  'status',
  'code',
  'json',
  'send',
  'sendStatus',
  'end',
  'write',
  'writeHead',
  'redirect',
  'render',
]);

/** Ends a filter that was written for controllers. The response belongs to all fields of the request. */
class ResponseInUse extends Error {}

function withoutSending(response: object = {}): object {
  const refuse = (): never => {
    throw new ResponseInUse();
  };
  return new Proxy(response, {
    get(target, key): unknown {
      if (SENDING.has(key as string)) return refuse;
      const value: unknown = Reflect.get(target, key);
      return typeof value === 'function' ? value.bind(target) : value;
    },
  });
}

function catches({ constructor }: ExceptionFilter, error: unknown): boolean {
  const types = (Reflect.getMetadata('__filterCatchExceptions__', constructor) ??
    []) as (new () => unknown)[];
  return types.length === 0 || types.some((type) => error instanceof type);
}

const warnings = new WeakMap<Logger, Set<object>>();

function warnOfSending({ constructor }: ExceptionFilter, logger: Logger): void {
  const warned = remember(warnings, logger, () => new Set());
  if (warned.has(constructor)) return;
  warned.add(constructor);
  logger.warn(
    `The exception filter ${constructor.name} tried to send an HTTP response for a GraphQL field, so the error ` +
      "stays as it was. Where host.getType() is 'graphql', return the error that the client should get",
  );
}

/** Gives a field's error to the last of `filters` that catches its type. What that returns takes the error's place. */
export function filtering(
  site: FieldSite,
  filters: readonly Enhancer<ExceptionFilter>[],
  { logger, isSubscription }: { logger: Logger; isSubscription: boolean },
): MiddlewareFunction {
  async function answerOf(error: unknown, resolution: Resolution): Promise<unknown> {
    for (const { supply } of filters.toReversed()) {
      const filter = await supply(resolution.context);
      if (!catches(filter, error)) continue;
      const { res } = (resolution.context ?? {}) as NestContext<unknown, unknown, object>;
      try {
        return await filter.catch(error, executionContextOf(site, resolution, withoutSending(res)));
      } catch (failure) {
        if (!(failure instanceof ResponseInUse)) throw failure;
        return warnOfSending(filter, logger);
      }
    }
    return undefined;
  }

  const middleware: MiddlewareFunction = async (resolution, next) => {
    try {
      return await next();
    } catch (error) {
      const answer = await answerOf(error, resolution);
      if (answer instanceof Error) throw answer;
      // As in Nest, a filter that gives nothing leaves the error. No value can stand for a subscription's stream.
      if (!answer || isSubscription) throw error;
      return answer;
    }
  };
  guardsNothing.add(middleware);
  return middleware;
}
