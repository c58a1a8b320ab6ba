import type * as Api from '@opentelemetry/api';
import { isRecord, TRACER, type Plugin, type Tracer } from '@wormwood/core';
import { GraphQLError } from 'graphql';

/** The options of `opentelemetry()`. */
export interface OpenTelemetryOptions {
  /** The default is the provider that is registered for the process. */
  readonly tracerProvider?: { getTracer(name: string): unknown };
}

/** OpenTelemetry's names, where they differ from the adapters'. */
const systemNames: Readonly<Record<string, string>> = {
  postgres: 'postgresql',
  mssql: 'microsoft.sql_server',
};

function loadApi(): typeof Api {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- Bundlers take this form for an optional package.
    return require('@opentelemetry/api') as typeof Api;
  } catch (cause) {
    throw new Error('opentelemetry() needs a package: run "npm install @opentelemetry/api"', { cause });
  }
}

// A message can quote a value, so only the kind of an error is recorded.
function kindOf(error: unknown): string {
  if (error instanceof GraphQLError) return String(error.extensions.code ?? error.name);
  return isRecord(error) ? String(error.code ?? error.name) : '_OTHER';
}

function tracerOver({ SpanKind, SpanStatusCode }: typeof Api, tracer: Api.Tracer): Tracer {
  const fail = (span: Api.Span, error: unknown): void =>
    void span.setAttribute('error.type', kindOf(error)).setStatus({ code: SpanStatusCode.ERROR });
  const inSpan = <T>(
    name: string,
    options: Api.SpanOptions,
    run: (span: Api.Span) => Promise<T>,
  ): Promise<T> =>
    tracer.startActiveSpan(name, options, async (span) => {
      try {
        return await run(span);
      } catch (error) {
        fail(span, error);
        throw error;
      } finally {
        span.end();
      }
    });

  return {
    operation({ operation, name }, run) {
      const attributes = { 'graphql.operation.type': operation, 'graphql.operation.name': name?.value };
      return inSpan(name ? `${operation} ${name.value}` : operation, { attributes }, async (span) => {
        const result = await run();
        if (result.errors) fail(span, result.errors[0]);
        return result;
      });
    },
    statement({ system, verb, text }, run) {
      const attributes = {
        'db.system.name': systemNames[system] ?? system,
        'db.operation.name': verb,
        'db.query.text': text,
      };
      return inSpan(verb ?? system, { kind: SpanKind.CLIENT, attributes }, run);
    },
  };
}

/** Makes an OpenTelemetry span for each operation and each SQL statement. It needs `@opentelemetry/api`. */
export function opentelemetry({ tracerProvider }: OpenTelemetryOptions = {}): Plugin {
  return {
    name: 'opentelemetry',
    install(build) {
      const api = loadApi();
      build.provide(
        TRACER,
        tracerOver(api, (tracerProvider ?? api.trace).getTracer('wormwood') as Api.Tracer),
      );
    },
  };
}
