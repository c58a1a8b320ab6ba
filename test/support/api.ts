import { graphql, type GraphQLFormattedError, type GraphQLSchema } from 'graphql';
import type { DataSource } from 'typeorm';
import { buildSchema, type BuildSchemaOptions, cql, relay, typeorm } from 'wormwood';

export interface Reply {
  data?: any;
  errors?: GraphQLFormattedError[];
}

/** Asks a schema under plain graphql-js, and gives what a client would read. */
export class Api {
  constructor(
    readonly schema: GraphQLSchema,
    /** What the schema logged. */
    readonly logged: { message: string; error?: unknown }[] = [],
  ) {}

  async reply(
    source: string,
    variableValues?: Record<string, unknown>,
    contextValue?: unknown,
  ): Promise<Reply> {
    return JSON.parse(
      JSON.stringify(await graphql({ schema: this.schema, source, variableValues, contextValue })),
    );
  }

  /** The data of a reply that must have no errors. */
  async data(source: string, variables?: Record<string, unknown>, context?: unknown): Promise<any> {
    const { data, errors } = await this.reply(source, variables, context);
    if (errors)
      throw new Error(`${source}\n${JSON.stringify(errors[0])}`, { cause: this.logged.at(-1)?.error });
    return data;
  }

  /** The first error of a reply that must have one, with its extensions beside its message. */
  async error(
    source: string,
    variables?: Record<string, unknown>,
    context?: unknown,
  ): Promise<Record<string, unknown>> {
    const { data, errors: [first] = [] } = await this.reply(source, variables, context);
    if (!first) throw new Error(`${source}\nhas no error, and gives ${JSON.stringify(data)}`);
    return { message: first.message, path: first.path, ...first.extensions };
  }
}

/** Builds a schema whose log is kept, not printed. With a DataSource, `plugins` defaults to typeorm, cql and relay. */
export async function buildApi<Context = any>(
  options: BuildSchemaOptions<Context> & { dataSource?: DataSource },
): Promise<Api> {
  const logged: Api['logged'] = [];
  const keep = (message: string, error?: unknown) => void logged.push({ message, error });
  const plugins = options.dataSource ? [typeorm(options.dataSource), cql(), relay()] : [];
  return new Api(
    await buildSchema({ plugins, requireRules: false, logger: { error: keep, warn: keep }, ...options }),
    logged,
  );
}
