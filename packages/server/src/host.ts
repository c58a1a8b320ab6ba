import type { IncomingMessage } from 'node:http';
import {
  type CheckedOperation,
  checkSchemaOption,
  type ClientRequest,
  defaultLimits,
  type Host,
  isGraphQLError,
  type Limits,
  type Logger,
  maskError,
  type MaybePromise,
  type OperationRequest,
  type Runtime,
  runtimeOf,
} from '@wormwood/core';
import { type GraphQLError, locatedError } from 'graphql';
import { namesDocument } from './documents/document-name';
import { StoredDocuments, untrusted } from './documents/stored-documents';
import { callerTest } from './operations/caller-test';
import { DocumentCache, type ParsedDocument, selectOperation } from './operations/documents';
import { ErrorFormatter } from './operations/error-formatter';
import { checkVariables } from './operations/input-limits';
import { Validation } from './operations/validation';
import type { HandlerOptions } from './options';

export const defaultPath = '/graphql';

export interface ReadyOperation extends CheckedOperation {
  readonly parsed: ParsedDocument;
}

export type Prepared = ReadyOperation | { readonly errors: readonly GraphQLError[] };

/** The context, checks and masking that HTTP shares with every other transport. */
export class ServerHost implements Host {
  readonly path: string;
  readonly limits: Limits;
  readonly runtime: Runtime | undefined;
  /** It does not know the caller, so it suggests names only where everyone may introspect. */
  readonly formatError: (error: GraphQLError) => GraphQLError;
  readonly #options: HandlerOptions;
  readonly #logger: Logger;
  readonly #documents: DocumentCache;
  readonly #stored: StoredDocuments;
  readonly #validation: Validation;
  readonly #errors: ErrorFormatter;
  readonly #introspection: boolean | ((context: unknown) => boolean);

  constructor(options: HandlerOptions) {
    checkSchemaOption(options.schema);
    this.path = options.path ?? defaultPath;
    if (!this.path.startsWith('/')) throw new TypeError(`path must start with "/", as in "/${this.path}"`);
    this.#options = options;
    this.runtime = runtimeOf(options.schema);
    this.#logger = options.logger ?? this.runtime?.logger ?? console;
    this.limits = withOverrides(this.runtime?.limits ?? defaultLimits, options.limits);
    this.#documents = new DocumentCache(this.limits);
    this.#stored = new StoredDocuments(options, this.#logger);
    this.#validation = new Validation(options.validationRules);
    this.#errors = new ErrorFormatter(this.#logger, options.formatError);
    this.#introspection = introspectionTest(options, this.#logger);
    this.formatError =
      this.#introspection === true ? this.#errors.withSuggestions : this.#errors.withoutSuggestions;
  }

  readonly createContext = (request: IncomingMessage): unknown =>
    this.#options.context ? this.#options.context(request) : {};

  readonly check = (request: OperationRequest, context: unknown): Prepared =>
    this.#stored.allowsAnyText(context)
      ? this.#checkText(request.query, request, context)
      : { errors: [this.formatError(untrusted())] };

  readonly prepare = (request: ClientRequest, context: unknown): MaybePromise<Prepared> =>
    namesDocument(request) ? this.#prepareStored(request, context) : this.check(request, context);

  /** What a client may see of something thrown outside execution. */
  formatThrown(error: unknown): { readonly masked: GraphQLError; readonly shown: GraphQLError } {
    const masked = maskError(error, this.#logger);
    if (!masked.extensions.code) return { masked, shown: this.formatError(masked) };
    const original = isGraphQLError(error) ? error : locatedError(error, undefined);
    return { masked, shown: this.#errors.inOwnFormat(masked, original) };
  }

  async #prepareStored(request: ClientRequest, context: unknown): Promise<Prepared> {
    try {
      const { text, register } = await this.#stored.find(request, context);
      const prepared = this.#checkText(text, request, context);
      if (register && !('errors' in prepared)) await register();
      return prepared;
    } catch (error) {
      if (isGraphQLError(error)) return { errors: [this.formatError(error)] };
      throw error;
    }
  }

  #checkText(text: string, request: OperationRequest, context: unknown): Prepared {
    const schema = this.runtime ? this.runtime.schemaFor(context) : this.#options.schema;
    const introspection = this.#introspection;
    const mayIntrospect = typeof introspection === 'boolean' ? introspection : introspection(context);
    const formatError = mayIntrospect ? this.#errors.withSuggestions : this.#errors.withoutSuggestions;
    try {
      checkVariables(request.variables, this.limits);
      const parsed = this.#documents.parse(text);
      const errors = this.#validation.errorsOf(schema, parsed, context, mayIntrospect);
      if (errors) return { errors: errors.map(formatError) };
      const operation = selectOperation(schema, parsed.document, request.operationName);
      return { schema, document: parsed.document, operation, parsed, formatError };
    } catch (error) {
      if (isGraphQLError(error)) return { errors: [formatError(error)] };
      throw error;
    }
  }
}

function introspectionTest(
  { introspection = true }: HandlerOptions,
  logger: Logger,
): boolean | ((context: unknown) => boolean) {
  if (typeof introspection === 'boolean') return introspection;
  if (typeof introspection === 'function') return callerTest('introspection', introspection, logger);
  throw new TypeError('introspection must be a boolean, or a function of the context');
}

function withOverrides(limits: Limits, overrides: Partial<Limits> = {}): Limits {
  const given = Object.entries(overrides).filter(([, value]) => value !== undefined);
  for (const [name, value] of given) {
    // A comparison with NaN would turn the limit off.
    if (!(value > 0)) throw new TypeError(`limits.${name} must be a positive number`);
  }
  return { ...limits, ...Object.fromEntries(given) };
}
