import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import { GqlExecutionContext } from '@nestjs/graphql';

/** What a token says of its holder. */
export interface Caller {
  readonly id: number;
  readonly role: string;
}

export interface Context {
  readonly req: {
    readonly headers?: { readonly authorization?: string };
    /** A WebSocket sends its token here. */
    readonly connectionParams?: { readonly authorization?: string };
    user?: Caller;
  };
  /** Wormwood adds it, for rules. It is `req.user`. */
  readonly user?: Caller;
}

export const requestOf = (context: ExecutionContext): Context['req'] =>
  GqlExecutionContext.create(context).getContext<Context>().req;

export const CurrentUser = createParamDecorator((property: keyof Caller | undefined, context) => {
  const { user } = requestOf(context);
  return property ? user?.[property] : user;
});
