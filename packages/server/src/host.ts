import type { IncomingMessage } from 'node:http';
import {
  type CheckedOperation,
  checkSchemaOption,
  defaultLimits,
  type Host,
  type Limits,
  type Logger,
  maskError,
  type OperationRequest,
  type Runtime,
  runtimeOf,
} from '@wormwood/core';
import { GraphQLError, type GraphQLSchema, validate } from 'graphql';
import { DocumentCache, type ParsedDocument, selectOperation } from './operations/documents';
import { formatError, maxRequestErrors } from './operations/format-error';
import { checkVariables } from './operations/input-limits';
import type { HandlerOptions } from './options';

export const defaultPath = '/graphql';

export interface ReadyOperation extends CheckedOperation {
  readonly parsed: ParsedDocument;
}

/** The context, checks and masking that HTTP shares with every other transport. */
export class ServerHost implements Host {
  readonly path: string;
  readonly limits: Limits;
  readonly #options: HandlerOptions;
  readonly #runtime: Runtime | undefined;
  readonly #logger: Logger;
  readonly #documents: DocumentCache;

  constructor(options: HandlerOptions) {
    checkSchemaOption(options.schema);
    this.path = options.path ?? defaultPath;
    if (!this.path.startsWith('/')) throw new TypeError(`path must start with "/", as in "/${this.path}"`);
    this.#options = options;
    this.#runtime = runtimeOf(options.schema);
    this.#logger = options.logger ?? this.#runtime?.logger ?? console;
    this.limits = withOverrides(this.#runtime?.limits ?? defaultLimits, options.limits);
    this.#documents = new DocumentCache(this.limits);
  }

  readonly createContext = (request: IncomingMessage): unknown =>
    this.#options.context ? this.#options.context(request) : {};

  readonly check = (
    request: OperationRequest,
    context: unknown,
  ): ReadyOperation | { readonly errors: readonly GraphQLError[] } => {
    const schema = this.#runtime ? this.#runtime.schemaFor(context) : this.#options.schema;
    try {
      checkVariables(request.variables, this.limits);
      const parsed = this.#documents.parse(request.query);
      const errors = validateOnce(schema, parsed);
      if (errors) return { errors: errors.map(this.formatError) };
      const operation = selectOperation(schema, parsed.document, request.operationName);
      return { schema, document: parsed.document, operation, parsed };
    } catch (error) {
      if (error instanceof GraphQLError) return { errors: [this.formatError(error)] };
      throw error;
    }
  };

  readonly formatError = (error: GraphQLError): GraphQLError => formatError(error, this.#logger);

  /** What a client may see of something thrown outside execution. */
  formatThrown(error: unknown): GraphQLError {
    const masked = maskError(error, this.#logger);
    return masked.extensions.code ? masked : this.formatError(masked);
  }
}

function validateOnce(schema: GraphQLSchema, parsed: ParsedDocument): readonly GraphQLError[] | undefined {
  if (parsed.validFor.has(schema)) return undefined;
  const errors = validate(schema, parsed.document, undefined, { maxErrors: maxRequestErrors });
  if (errors.length > 0) return errors;
  parsed.validFor.add(schema);
  return undefined;
}

function withOverrides(limits: Limits, overrides: Partial<Limits> = {}): Limits {
  const given = Object.entries(overrides).filter(([, value]) => value !== undefined);
  for (const [name, value] of given) {
    // A comparison with NaN would turn the limit off.
    if (!(value > 0)) throw new TypeError(`limits.${name} must be a positive number`);
  }
  return { ...limits, ...Object.fromEntries(given) };
}
