import type { HostRoot, Limits, MaybePromise } from '@wormwood/core';
import {
  type FieldNode,
  type FragmentDefinitionNode,
  GraphQLError,
  type GraphQLField,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
  type GraphQLSchema,
  locatedError,
  type OperationDefinitionNode,
  responsePathAsArray,
} from 'graphql';
import { withoutStack } from '../operations/stackless';
import { completeInfo } from './graphql-versions';

export type Path = GraphQLResolveInfo['path'];

/** What every run of one compiled operation shares. */
export interface Scope {
  readonly schema: GraphQLSchema;
  readonly limits: Limits;
  readonly operation: OperationDefinitionNode;
  readonly fragments: Record<string, FragmentDefinitionNode>;
  /** The variables of `@skip` and `@include`. Each combination is compiled apart. */
  readonly conditions: Readonly<Record<string, unknown>>;
  /** Reports that more has been compiled, which happens as data reaches new types. */
  grow(bytes: number): void;
}

/** One response key of one object type. */
export interface FieldSite {
  readonly key: string;
  readonly parentType: GraphQLObjectType;
  readonly definition: GraphQLField<unknown, unknown>;
  readonly nodes: readonly FieldNode[];
}

/** Gives the response value for a resolved value, or a promise of it. */
export type Completer = (run: Run, value: unknown, path: Path) => unknown;

export type SelectionRunner = (run: Run, source: unknown, path: Path | undefined) => MaybePromise<object>;

// What these cost in time and memory, as a number of plain fields.
const fieldsPerError = 100;
export const fieldsPerPromise = 8;
const errorsWithStacks = 100;

// `locatedError` has the cause's stack written out as text, which is slow, though an error for the client is never logged.
function locatedWithoutStack(
  thrown: unknown,
  nodes: readonly FieldNode[],
  path: (string | number)[],
): GraphQLError {
  if (!(thrown instanceof GraphQLError) || thrown.path || thrown.nodes)
    return locatedError(thrown, nodes, path);
  const { message, extensions } = thrown;
  const error = withoutStack(() => new GraphQLError(message, { nodes, path, extensions }));
  return Object.defineProperty(error, 'originalError', { value: thrown });
}

/** The state of one request. */
export class Run {
  readonly errors: GraphQLError[] = [];
  /** The fields of the response so far, and the characters of its keys and texts. */
  fields: number;
  characters = 0;
  /** Whether it holds JSON values, whose size those figures do not bound. */
  hasStructures = false;
  private nulled: Set<Path | undefined> | undefined;

  constructor(
    readonly scope: Scope,
    readonly rootValue: HostRoot,
    readonly context: unknown,
    readonly variableValues: Record<string, unknown>,
  ) {
    this.fields = rootValue.responseFields;
  }

  /** Once the response is sure to be refused, no more of it is built. */
  get isTooLarge(): boolean {
    const { limits } = this.scope;
    return this.fields > limits.maxResponseFields || this.characters > limits.maxResponseBytes;
  }

  info(site: FieldSite, path: Path): GraphQLResolveInfo {
    const info = {
      fieldName: site.definition.name,
      fieldNodes: site.nodes,
      returnType: site.definition.type,
      parentType: site.parentType,
      path,
      schema: this.scope.schema,
      fragments: this.scope.fragments,
      rootValue: this.rootValue,
      operation: this.scope.operation,
      variableValues: this.variableValues,
    };
    return completeInfo(info, this.rootValue.signal);
  }

  /** Makes the value at `path` null, or throws on to the parent if it is `required`. */
  fail(thrown: unknown, site: FieldSite, path: Path, required: boolean): null {
    this.fields += fieldsPerError;
    if (this.isTooLarge) return null;
    const locate = this.errors.length < errorsWithStacks ? locatedError : locatedWithoutStack;
    const error = locate(thrown, site.nodes, responsePathAsArray(path));
    if (required) throw error;
    this.record(error, path);
    return null;
  }

  /** Errors beneath a value that is already null are left out. */
  record(error: GraphQLError, path: Path | undefined): void {
    const nulled = (this.nulled ??= new Set());
    for (let at = path; at; at = at.prev) if (nulled.has(at)) return;
    if (nulled.has(undefined)) return;
    nulled.add(path);
    this.errors.push(error);
  }
}
