import type { IncomingHttpHeaders } from 'node:http';

/** What the requests of Express, Fastify and a WebSocket's upgrade have in common. */
export interface NestRequest {
  readonly headers: IncomingHttpHeaders;
}

/** The context that resolvers, rules and guards receive. */
export interface NestContext<User = unknown, Request = NestRequest, Response = unknown> {
  /** The platform's request. On a WebSocket it is Node's, from the upgrade. */
  readonly req: Request;
  /** The platform's response. A WebSocket has none. */
  readonly res?: Response;
  /** `req.user` as it is now, so that rules see the caller whom a guard has signed in. */
  user?: User;
}

export interface Exchange {
  readonly req: NestRequest & { user?: unknown; readonly raw?: { user?: unknown } };
  readonly res?: unknown;
}

export function contextOf({ req, res }: Exchange, added: object = {}): NestContext {
  // Guards and parameter decorators read the platform's request, which on Fastify is not the one that middleware saw.
  if (req.raw?.user !== undefined) req.user ??= req.raw.user;
  const context = {
    req,
    res,
    // On Fastify, Nest middleware is given Node's own request.
    get user(): unknown {
      return req.user ?? req.raw?.user;
    },
    set user(user: unknown) {
      req.user = user;
    },
  };
  return Object.defineProperties(context, Object.getOwnPropertyDescriptors(added));
}

/** A copy of the context that `GraphQLModule`'s own option has made, with what ours has besides. */
export function contextFrom(base: object, exchange: Exchange, added: object = {}): NestContext {
  const { req = exchange.req, res = exchange.res, user } = base as Partial<Exchange & NestContext>;
  const own = Object.getOwnPropertyDescriptors(base);
  // A `user` that was read before any guard ran would hide the one whom a guard signs in.
  for (const name of user ? ['req', 'res'] : ['req', 'res', 'user']) delete own[name];
  const context = Object.defineProperties(contextOf({ req, res }), own);
  Object.setPrototypeOf(context, Object.getPrototypeOf(base) as object | null);
  return Object.defineProperties(context, Object.getOwnPropertyDescriptors(added));
}
