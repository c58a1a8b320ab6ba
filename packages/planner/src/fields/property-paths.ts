type Holder = Record<string, unknown>;

/** One property on the way to a value, and the path of the embedded object that has it. */
export interface Step {
  readonly prefix: string;
  readonly property: string;
}

export function stepsOf(path: string): Step[] {
  let end = 0;
  return path.split('.').map((property) => {
    const prefix = path.slice(0, end);
    end += property.length + 1;
    return { prefix, property };
  });
}

/** Whether `path` is `outer`, or lies inside it. */
export function isWithin(path: string, outer: string): boolean {
  return path === outer || path.startsWith(`${outer}.`);
}

/** What an entity holds at a path. It runs no getter, since that of a lazy relation would load it. */
export function valueAt(entity: object, path: string): unknown {
  return path
    .split('.')
    .reduce<unknown>(
      (holder, step): unknown => (holder ? Object.getOwnPropertyDescriptor(holder, step)?.value : undefined),
      entity,
    );
}

export function setAt(entity: object, path: string, value: unknown): void {
  const steps = path.split('.');
  const property = steps.pop() as string;
  steps.reduce((holder, step) => (holder[step] ??= {}) as Holder, entity as Holder)[property] = value;
}
