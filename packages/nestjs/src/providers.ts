import { Scope, type Type } from '@nestjs/common';
import { ContextIdFactory, ModuleRef, type ContextId, type ModulesContainer } from '@nestjs/core';
import { isRecord, remember, type Class, type MaybePromise } from '@wormwood/core';

type NestModule = NonNullable<ReturnType<ModulesContainer['get']>>;

/** Nest's record of a provider. */
export type Wrapper = NonNullable<ReturnType<NestModule['injectables']['get']>>;

/** Gives the instance for a context. */
export type Supplier<T = unknown> = (context: unknown) => MaybePromise<T>;

interface RequestScope {
  readonly id: ContextId;
  readonly instances: Map<Wrapper, Promise<unknown>>;
}

const INJECTION_KEYS = ['design:paramtypes', 'self:paramtypes', 'self:properties_metadata'];

export function isSingleton(wrapper: Wrapper): boolean {
  return wrapper.isDependencyTreeStatic() && !wrapper.isTransient;
}

function scopeOf(target: Class): Scope {
  return (
    (Reflect.getMetadata('scope:options', target) as { scope?: Scope } | undefined)?.scope ?? Scope.DEFAULT
  );
}

/** The tokens of a class's constructor parameters, and then of its properties. */
function injectedBy(target: Class): unknown[] {
  const listed = <Entry>(key: string): Entry[] => (Reflect.getMetadata(key, target) ?? []) as Entry[];
  const tokens = [...listed('design:paramtypes')];
  for (const { index, param } of listed<{ index: number; param: unknown }>('self:paramtypes'))
    tokens[index] = param;
  for (const index of listed<number>('optional:paramtypes')) tokens[index] ??= Object;
  return [...tokens, ...listed<{ type: unknown }>('self:properties_metadata').map(({ type }) => type)];
}

function needsInjector(target: Class): boolean {
  const injects = (key: string): boolean => Boolean((Reflect.getMetadata(key, target) as unknown[])?.length);
  return target.length > 0 || scopeOf(target) !== Scope.DEFAULT || INJECTION_KEYS.some(injects);
}

/** Finds instances among the providers of every module, in the scope of a request where they ask for one. */
export class Providers {
  readonly #suppliers = new Map<Class, Supplier | undefined>();
  readonly #scopes = new WeakMap<object, RequestScope>();

  constructor(
    private readonly modules: ModulesContainer,
    private readonly moduleRef: ModuleRef,
  ) {}

  all(): Wrapper[] {
    return [...this.modules.values()].flatMap(({ providers }) => [...providers.values()]);
  }

  /** For `buildSchema`'s `container`. */
  get(target: Class, context: unknown): unknown {
    return this.supplierOf(target)?.(context);
  }

  /** Undefined for a class that needs injection and is in no module. The module of `user` is asked first. */
  supplierOf(target: Class, user?: Class): Supplier | undefined {
    const home = user && this.#find(user)?.host;
    const local = home?.injectables.get(target) ?? home?.providers.get(target);
    if (local) return this.supplierFor(local);
    return remember(this.#suppliers, target, () => {
      const wrapper = this.#find(target);
      if (wrapper) return this.supplierFor(wrapper);
      if (needsInjector(target)) return undefined;
      const instance: unknown = new (target as Type)();
      return () => instance;
    });
  }

  supplierFor(wrapper: Wrapper): Supplier {
    if (isSingleton(wrapper)) return () => wrapper.instance;
    const home = wrapper.host?.getProviderByKey<ModuleRef>(ModuleRef).instance ?? this.moduleRef;
    return (context) => {
      const { id, instances } = this.#scopeOf(context);
      return remember(instances, wrapper, () => home.resolve(wrapper.token, id, { strict: true }));
    };
  }

  /** Makes the one instance of a class that is in no module. It rejects unless all that the class injects is a singleton. */
  async create(target: Class, user?: Class): Promise<unknown> {
    const tokens = injectedBy(target);
    const isScoped = (token: unknown): boolean =>
      this.all().some((wrapper) => wrapper.token === token && !wrapper.isDependencyTreeStatic());
    if (scopeOf(target) === Scope.REQUEST || tokens.length < target.length || tokens.some(isScoped))
      throw new TypeError(`${target.name} must be a provider`);
    const home = user && this.#find(user)?.host?.getProviderByKey<ModuleRef>(ModuleRef).instance;
    return (home ?? this.moduleRef).create(target as Type);
  }

  #find(target: Class): Wrapper | undefined {
    const modules = [...this.modules.values()];
    // Nest keeps a guard that only @UseGuards names among a module's injectables.
    const found = [
      ...modules.map(({ providers }) => providers.get(target)),
      ...modules.map(({ injectables }) => injectables.get(target)),
    ];
    return found.find(Boolean);
  }

  #scopeOf(context: unknown): RequestScope {
    const open = (): RequestScope => {
      const request = isRecord(context) && isRecord(context.req) ? context.req : {};
      // It is the one that Nest middleware used, if any did.
      const id = ContextIdFactory.getByRequest(request);
      this.moduleRef.registerRequestByContextId(Object.assign(request, id.payload), id);
      return { id, instances: new Map() };
    };
    return isRecord(context) ? remember(this.#scopes, context, open) : open();
  }
}
