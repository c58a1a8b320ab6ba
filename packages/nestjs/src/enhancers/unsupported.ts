import { definitionChain, type Build, type Class, type FieldModel } from '@wormwood/core';
import type { FieldSite } from '../guards/field-site';

const SHAPE_THE_RESPONSE = {
  __httpCode__: '@HttpCode',
  __headers__: '@Header',
  __redirect__: '@Redirect',
  __renderTemplate__: '@Render',
  __sse__: '@Sse',
  __version__: '@Version',
};

interface Listed {
  getAll(): readonly { readonly fieldName?: string }[];
}

/** The globals in which @nestjs/graphql keeps what its decorators record. */
interface GraphqlStores {
  readonly GqlLazyMetadataStorageHost?: { load(types: Class[], options: object): void };
  readonly GqlTypeMetadataStorage?: {
    readonly metadataByTargetCollection: {
      get(
        target: Class,
      ): Record<'fieldExtensions' | 'fieldDirectives' | 'classExtensions' | 'classDirectives', Listed>;
    };
  };
}

/** Has @nestjs/graphql record what its decorators have put off. Each is recorded only once, whoever asks. */
export function loadGraphqlDecorators(): void {
  try {
    (globalThis as GraphqlStores).GqlLazyMetadataStorageHost?.load([], { skipFieldLazyMetadata: true });
  } catch {
    // It is a fault in a schema of @nestjs/graphql, which meets it again when it builds that.
  }
}

function checkGraphqlDecorators(build: Build, { origin, property }: FieldModel, host: Class): void {
  const report = (at: string, decorator: string, remedy: string): void =>
    build.report({
      at,
      cause: `@nestjs/graphql's ${decorator} has no effect on a field of Wormwood's.`,
      remedy,
    });
  const keys = Reflect.getMetadataKeys(host.prototype as object, property);
  if (keys.some((key) => /^graphql:.*middleware/.test(String(key))))
    report(origin, '@UseFieldMiddleware', "Use @Use from 'wormwood'.");

  for (const { target } of definitionChain(host)) {
    // A class that is a type or a resolver of @nestjs/graphql too has them for that library.
    if (Reflect.getOwnMetadataKeys(target).some((key) => String(key).startsWith('graphql:'))) continue;
    const recorded = (globalThis as GraphqlStores).GqlTypeMetadataStorage?.metadataByTargetCollection.get(
      target,
    );
    if (!recorded) return;
    const placeOf = (onClass: Listed, onFields: Listed): string | undefined => {
      if (onClass.getAll().length > 0) return target.name;
      return onFields.getAll().some(({ fieldName }) => fieldName === property) ? origin : undefined;
    };
    const extended = placeOf(recorded.classExtensions, recorded.fieldExtensions);
    if (extended) report(extended, '@Extensions', 'Use @SetMetadata, and read it with Reflector.');
    const directed = placeOf(recorded.classDirectives, recorded.fieldDirectives);
    if (directed) report(directed, '@Directive', "Use @Directive or @Use from 'wormwood'.");
  }
}

function checkHttpDecorators(build: Build, { origin }: FieldModel, { handler, owner }: FieldSite): void {
  const isRoute = Reflect.hasMetadata('path', handler) && Reflect.hasMetadata('method', handler);
  // A controller's method may be both a route and a field.
  if (isRoute && owner && Reflect.hasMetadata('__controller__', owner)) return;
  const found = Object.entries(SHAPE_THE_RESPONSE).find(([key]) => Reflect.hasMetadata(key, handler))?.[1];
  if (!found && !isRoute) return;
  build.report({
    at: origin,
    cause: `${found ?? 'A route decorator such as @Get'} is for controllers, and has no effect on a field.`,
    remedy: 'Take it away. To set a header, use @Res({ passthrough: true }).',
  });
}

/** Refuses the decorators of Nest that can have no effect on a field. */
export function checkUnsupported(build: Build, field: FieldModel, site: FieldSite): void {
  checkHttpDecorators(build, field, site);
  const host = field.declaredBy;
  if (!host) return;
  checkGraphqlDecorators(build, field, host);
  // Nest takes the prototype for its target, and forgets which method.
  if (field.method && Reflect.hasMetadata('self:paramtypes', host.prototype as object)) {
    const remedy = 'Inject into the constructor.';
    build.report({
      at: host.name,
      cause: "@Inject is on a method's parameter, where it has no effect.",
      remedy,
    });
  }
}
