import type { Class } from '../language';

/** class-transformer's `TransformationType`. */
export const TransformDirection = { toClass: 0, toPlain: 1 } as const;

interface Conditions {
  readonly name?: string;
  readonly groups?: readonly string[];
  readonly since?: number;
  readonly until?: number;
  readonly toPlainOnly?: boolean;
}

export interface TransformRecord {
  readonly transformFn: (call: {
    value: unknown;
    key: string;
    obj: object;
    type: number;
    options: object;
  }) => unknown;
  readonly options?: Conditions;
}

/** What class-transformer's decorators have recorded. */
export interface ClassTransformerStorage {
  findTransformMetadatas(target: Class, property: string, direction: number): TransformRecord[];
  findExposeMetadata(target: Class, property: string): { readonly options?: Conditions } | undefined;
  getExcludedProperties(target: Class, direction: number): string[];
  getStrategy(target: Class): 'excludeAll' | 'exposeAll' | 'none';
}

/** Undefined where class-transformer is not installed. */
export function classTransformerStorage(): ClassTransformerStorage | undefined {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- Bundlers take this form for an optional package.
    const loaded = require('class-transformer/cjs/storage') as {
      defaultMetadataStorage: ClassTransformerStorage;
    };
    return loaded.defaultMetadataStorage;
  } catch (error) {
    if ((error as { code?: string }).code === 'MODULE_NOT_FOUND') return undefined;
    throw error;
  }
}
