import type { Build, Class } from '@wormwood/core';
import { reportNoProvider } from '../provider-check';
import type { Providers, Supplier, Wrapper } from '../providers';

/** A pipe, an interceptor or an exception filter. */
export interface Enhancer<Instance> {
  /** Its class, which is known before any request has made an instance. */
  readonly type: Class;
  readonly supply: Supplier<Instance>;
  /** Set where it was given as an instance. */
  readonly instance?: Instance;
}

export function isKindOf({ type }: Enhancer<unknown>, base: Class): boolean {
  return type === base || type.prototype instanceof base;
}

/** Finds what a decorator names, as an instance or as a class. */
export class EnhancerFinder {
  readonly #creations: Promise<void>[] = [];
  readonly #created = new Map<Class, Supplier>();

  constructor(
    private readonly providers: Providers,
    private readonly build: Build,
  ) {}

  find<Instance>(entries: readonly object[], owner?: Class): Enhancer<Instance>[] {
    return entries.map((entry) => {
      if (typeof entry !== 'function')
        return {
          type: entry.constructor as Class,
          supply: () => entry as Instance,
          instance: entry as Instance,
        };
      const type = entry as Class;
      const supply =
        this.providers.supplierOf(type, owner) ?? this.#created.get(type) ?? this.#create(type, owner);
      return { type, supply: supply as Supplier<Instance> };
    });
  }

  scoped<Instance>(wrappers: readonly Wrapper[]): Enhancer<Instance>[] {
    return wrappers.map((wrapper) => ({
      type: (wrapper.metatype ?? Object) as Class,
      supply: this.providers.supplierFor(wrapper) as Supplier<Instance>,
    }));
  }

  /** Resolves once each class that no module provides has been made, or reported. */
  async ready(): Promise<void> {
    await Promise.all(this.#creations);
  }

  // Nest registers only the classes that its own decorators name on a provider, and not those of withNest or @Arg.
  #create(type: Class, owner?: Class): Supplier {
    const instance = this.providers.create(type, owner);
    const report = (): void => reportNoProvider(this.build, type);
    this.#creations.push(instance.then(() => undefined, report));
    const supply: Supplier = () => instance;
    this.#created.set(type, supply);
    return supply;
  }
}
