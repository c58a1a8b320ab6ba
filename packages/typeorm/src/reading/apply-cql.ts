import {
  Execution,
  filters,
  isRecord,
  runsByContext,
  runtimeOf,
  WormwoodError,
  type Class,
  type Filter,
  type ObjectModel,
  type OrderBy,
  type OrderKey,
  type Runtime,
  type Where,
} from '@wormwood/core';
import { engineOf, requireCountable, withTieBreak, type Engine } from '@wormwood/planner';
import type { GraphQLSchema } from 'graphql';
import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { Compiler } from '../compiling/compiler';
import { orderTerms, sortKeys } from '../compiling/order';
import { entityClass } from '../mapping/entity-classes';
import type { SqlSource } from '../mapping/sql-source';
import { DATABASES, type Database } from '../running/database';
import { StatementWriter } from '../sql/statement';

/** A client's filter and order, by the schema's field names. At run time, the keys of `argumentNames` serve too. */
export interface CqlArguments<Entity = unknown> {
  readonly where?: Where<Entity> | null | undefined;
  readonly orderBy?: readonly OrderBy<Entity>[] | null | undefined;
}

export interface ApplyCqlOptions {
  /** Needed outside a resolver, where the context does not lead to a schema. */
  readonly schema?: GraphQLSchema;
  /** The type whose fields and rules apply, where several describe the entity. */
  readonly type?: Class;
}

let nextUse = 0;

function runOf(
  context: unknown,
  schema: GraphQLSchema | undefined,
): { runtime: Runtime; execution: Execution } {
  const runtime = schema && runtimeOf(schema);
  const run = runtime
    ? { runtime, execution: new Execution(context, runtime.limits, runtime.logger) }
    : isRecord(context) && runsByContext.get(context);
  if (run) return run;
  throw new TypeError("applyCql needs the resolver's own context object, or the option { schema }");
}

function entityOf({
  expressionMap: { mainAlias },
  connection,
}: SelectQueryBuilder<ObjectLiteral>): Class | undefined {
  return mainAlias?.hasMetadata ? entityClass(connection, mainAlias.metadata.target) : undefined;
}

function modelOf(runtime: Runtime, entity: unknown, type: Class | undefined): ObjectModel {
  const describing = [...runtime.models.values()].filter(({ source }) => source && source.target === entity);
  const named = describing.find(({ target }) => target === (type ?? entity));
  const [model, ...others] = named ? [named] : type ? [] : describing;
  if (!model) throw new TypeError('applyCql needs a QueryBuilder of an entity that is in the schema');
  if (others.length === 0) return model;
  const names = describing.map(({ name }) => name).join(' and ');
  throw new TypeError(`${names} describe the same entity, so applyCql needs the option { type }`);
}

/** The client's filter joined to the caller's row rules, and the client's order. */
function parseUnderRules(
  engine: Engine,
  execution: Execution,
  model: ObjectModel,
  args: object,
): { filter: Filter; order: readonly OrderKey[] } {
  const view = engine.viewOf(execution).withGuardsAskedAhead();
  const policy = view.policy(model);
  // The builder's rows, counts and pages go where no function is asked about them.
  if (policy.hidesRows) {
    throw new WormwoodError(
      'FORBIDDEN',
      `applyCql cannot apply the function rule of ${model.name}. Return the QueryBuilder from a @List or @Connection`,
    );
  }
  // It is the application that reads this type, so the type's guards hold only for what the client searches by.
  requireCountable(view.withoutWaiting().policy(model));
  const { where = 'where', orderBy = 'orderBy' } = view.options.argumentNames ?? {};
  const given = args as Record<string, unknown>;
  const renamed = {
    [where]: given[where] ?? given.where,
    [orderBy]: given[orderBy] ?? given.orderBy,
  };
  const filter = filters.and(policy.rows, view.where(model, renamed));
  const order = view.orderBy(model, renamed);
  return { filter, order };
}

function addToBuilder(
  query: SelectQueryBuilder<ObjectLiteral>,
  database: Database,
  source: SqlSource,
  filter: Filter,
  order: readonly OrderKey[],
): void {
  const { expressionMap } = query;
  const prefix = `cql${nextUse++ % 1_000_000}_`;
  const compiler = new Compiler(database.dialect, new StatementWriter(prefix));
  const alias = query.escape(query.alias);
  let written = 0;
  const bound = (draft: string): string => {
    const stem = `${prefix}${written++}_`;
    const statement = compiler.writer.finish(draft, (index) => `:${stem}${index}`, true);
    const { text, parameters } = database.runner.sessions.tables.statementFor(query.connection, statement);
    for (const [index, value] of parameters.entries()) query.setParameter(stem + index, value);
    return text;
  };

  // TypeORM brackets this condition apart from the others, so no `orWhere` can widen it.
  const condition = bound(compiler.condition(filter, alias));
  const earlier = expressionMap.extraAppendedAndWhereCondition;
  expressionMap.extraAppendedAndWhereCondition = earlier ? `(${earlier}) AND (${condition})` : condition;

  if (order.length > 0) query.orderBy();
  const keys = order.length > 0 ? sortKeys(compiler, withTieBreak(source, order), { alias }) : [];
  for (const [index, { expression, direction, nulls }] of orderTerms(compiler, keys).entries()) {
    // `take` and `skip` under a join can sort only by what is selected.
    query
      .addSelect(`(${bound(expression)})`, `${prefix}o${index}`)
      .addOrderBy(`${prefix}o${index}`, direction, nulls);
  }
}

/**
 * Applies a CQL filter and order to a QueryBuilder of your own, with the caller's row and field rules.
 * The builder's own conditions stay, and its own order stays unless `orderBy` is given.
 * Throws `FORBIDDEN` where only a function rule could tell which rows the caller may see.
 */
export function applyCql<Entity extends ObjectLiteral>(
  query: SelectQueryBuilder<Entity>,
  args: CqlArguments<NoInfer<Entity>>,
  context: unknown,
  { schema, type }: ApplyCqlOptions = {},
): SelectQueryBuilder<Entity> {
  const { runtime, execution } = runOf(context, schema);
  const engine = engineOf(runtime);
  const model = modelOf(runtime, entityOf(query), type);
  const database = runtime.service(DATABASES)?.find((each) => each.owns(model.source as SqlSource));
  if (!database) throw new TypeError(`typeorm() does not serve ${model.name}`);

  const { filter, order } = parseUnderRules(engine, execution, model, args);
  addToBuilder(query, database, model.source as SqlSource, filter, order);
  return query;
}
