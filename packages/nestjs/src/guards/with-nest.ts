import type { MiddlewareFunction } from '@wormwood/core';

const carried = new WeakMap<object, readonly MethodDecorator[]>();

/**
 * Carries Nest's method decorators, such as `UseGuards` and `UseInterceptors`, to a field that has no method: a property, through `@Use`, or the operations
 * of `@Crud` and `@Subscribable`, through `use`.
 *
 * @example
 * @List(() => User) @Use(withNest(UseGuards(RolesGuard), Roles('admin'))) users!: User[];
 */
export function withNest(...decorators: MethodDecorator[]): MiddlewareFunction {
  if (decorators.some((decorator) => /^class\b/.test(String(decorator)) || typeof decorator !== 'function')) {
    throw new TypeError('withNest takes decorators, as in withNest(UseGuards(RolesGuard))');
  }
  // WormwoodModule takes it out. Anywhere else, the field would be unguarded.
  const placeholder: MiddlewareFunction = () => {
    throw new TypeError('withNest works only in a schema that WormwoodModule has built');
  };
  carried.set(placeholder, decorators);
  return placeholder;
}

/** The decorators of middleware that `withNest` made. */
export function decoratorsOf(middleware: object): readonly MethodDecorator[] | undefined {
  return carried.get(middleware);
}
