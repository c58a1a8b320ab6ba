/** Makes an error whose stack nobody will read. To capture one takes longer than all else that an error costs. */
export function withoutStack<T>(make: () => T): T {
  const { stackTraceLimit } = Error;
  // It does not throw where the built-ins are frozen.
  Reflect.set(Error, 'stackTraceLimit', 0);
  try {
    return make();
  } finally {
    Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
  }
}
