import type { ExecutionContext } from '@nestjs/common';
import type { BuildProblem, Class, Resolution } from '@wormwood/core';

/** What one of Nest's parameter decorators has recorded. */
export interface NestParameter {
  /** Nest's `RouteParamtypes`. A custom decorator has a `factory` instead. */
  readonly kind: number;
  readonly index: number;
  readonly data?: unknown;
  readonly pipes?: readonly object[];
  readonly factory?: (data: unknown, host: ExecutionContext) => unknown;
  readonly schema?: unknown;
}

/** What tells apart the decorators that Nest records alike. */
export interface ParameterSite {
  /** It is a query or a mutation, which has no parent. */
  readonly isOperation: boolean;
  /** The parameter's declared type is the class of the field's parent. */
  readonly isTypedAsParent: boolean;
  /** The method has `@Res({ passthrough: true })`, and no other decorator that is recorded as that one is. */
  readonly isPassthrough: boolean;
}

export type Reader = (resolution: Resolution) => unknown;
type Refusal = Omit<BuildProblem, 'at'>;

interface Request {
  readonly headers?: Readonly<Record<string, unknown>>;
  readonly session?: unknown;
  readonly raw?: { readonly session?: unknown };
  readonly ip?: string;
  readonly socket?: { readonly remoteAddress?: string };
}

// @nestjs/graphql records @Parent, @Context, @Info and @Args under the numbers of @Req, @Res, @Next and @Body.
const Kind = {
  reqOrParent: 0,
  resOrContext: 1,
  nextOrInfo: 2,
  bodyOrArgs: 3,
  headers: 6,
  session: 7,
  ip: 11,
};

const HTTP_ONLY: Readonly<Record<number, string>> = {
  4: "@nestjs/common's @Query()",
  5: '@Param()',
  8: '@UploadedFile()',
  9: '@UploadedFiles()',
  10: '@HostParam()',
  12: '@RawBody()',
  14: '@Cookies()',
  15: '@SignedCookies()',
};

const partOf = (holder: unknown, name: unknown): unknown =>
  (holder as Record<string, unknown> | undefined)?.[name as string];
const requestOf = ({ context }: Resolution): Request | undefined =>
  partOf(context, 'req') as Request | undefined;

export function nestParametersOf(host: Class, property: string): NestParameter[] {
  const recorded = (Reflect.getMetadata('__routeArguments__', host, property) ?? {}) as Record<
    string,
    NestParameter
  >;
  return Object.entries(recorded).map(([key, entry]) => ({
    ...entry,
    kind: entry.factory ? NaN : Number.parseInt(key, 10),
  }));
}

export function hasOnlyPassthrough(host: Class, property: string): boolean {
  const alike = nestParametersOf(host, property).filter(
    ({ kind, data }) => kind === Kind.resOrContext && !data,
  );
  return alike.length === 1 && Boolean(Reflect.getMetadata('__responsePassthrough__', host, property));
}

/** How to get the value that a built-in decorator stands for, or else why it has none that is certain. */
export function readerOf({ kind, data }: NestParameter, site: ParameterSite): Reader | Refusal {
  switch (kind) {
    case Kind.reqOrParent:
      if (site.isOperation || !('GqlTypeMetadataStorage' in globalThis)) return requestOf;
      if (site.isTypedAsParent) return ({ parent }) => parent;
      return {
        cause: "It has @Req() or @nestjs/graphql's @Parent(), which Nest records alike.",
        remedy: "Use @Parent() from 'wormwood', or its @Ctx(), which has `req`.",
      };
    case Kind.resOrContext:
      if (data) return ({ context }) => partOf(context, data);
      if (site.isPassthrough) return ({ context }) => partOf(context, 'res');
      return {
        cause: "It has @Res() or @nestjs/graphql's @Context(), which Nest records alike.",
        remedy: "Use @Ctx() from 'wormwood', or @Res({ passthrough: true }) to set headers.",
      };
    case Kind.nextOrInfo:
      if (data) return ({ info }) => partOf(info, data);
      return {
        cause: "It has @Next() or @nestjs/graphql's @Info(), which Nest records alike.",
        remedy: "Use @Info() from 'wormwood'.",
      };
    case Kind.bodyOrArgs:
      return {
        cause: "It has @Body() or @nestjs/graphql's @Args(), which declare no argument here.",
        remedy: `Use @Arg('${typeof data === 'string' ? data : 'name'}', () => Type) or @Args(() => Class) from 'wormwood'. Both take pipes.`,
      };
    case Kind.headers:
      return (resolution) => {
        const headers = requestOf(resolution)?.headers;
        return typeof data === 'string' ? headers?.[data.toLowerCase()] : headers;
      };
    case Kind.session:
      return (resolution) => requestOf(resolution)?.session ?? requestOf(resolution)?.raw?.session;
    case Kind.ip:
      return (resolution) => requestOf(resolution)?.ip ?? requestOf(resolution)?.socket?.remoteAddress;
    default:
      return {
        cause: `It has ${HTTP_ONLY[kind] ?? 'a decorator of Nest'}, which is for controllers.`,
        remedy: "Take an argument with @Arg() from 'wormwood', or read `req` from its @Ctx().",
      };
  }
}
