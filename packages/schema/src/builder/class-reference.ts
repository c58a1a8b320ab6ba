import { isRecord, unwrapClass, type Build, type Class } from '@wormwood/core';
import type { BuildState } from './build-state';

export const IMPORT_CYCLE = 'Check that the class is imported, and that no import cycle leaves it undefined.';

// An import cycle leaves a reference undefined under CJS, and makes it throw under ESM.
function follow(reference: object | undefined): unknown {
  try {
    return typeof reference === 'function' ? unwrapClass(reference as Class) : reference;
  } catch {
    return undefined;
  }
}

/** The class that a reference gives, if any. */
export function tryClass(reference: object | undefined): Class | undefined {
  const target = follow(reference);
  return typeof target === 'function' ? (target as Class) : undefined;
}

/** The class that a reference gives, or that stands for the entity that it gives. Reports where there is none. */
export function classIn(
  build: Build & BuildState,
  reference: object | undefined,
  what: string,
  at: string,
): Class | undefined {
  const given = follow(reference);
  if (typeof given === 'function') return given as Class;
  const target = isRecord(given) ? build.classOf(given) : undefined;
  if (target) return target;
  build.report(
    isRecord(given)
      ? {
          at,
          cause: `${what} gives neither a class nor an entity that a data adapter knows.`,
          remedy: 'Add the EntitySchema to the DataSource, and typeorm(dataSource) to `plugins`.',
        }
      : { at, cause: `${what} gives no class.`, remedy: `Write it as () => Type. ${IMPORT_CYCLE}` },
  );
  return undefined;
}
