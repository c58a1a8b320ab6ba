import type { InputPath } from '@wormwood/core';

export interface Issue {
  readonly inputPath: InputPath;
  readonly message: string;
}

interface Failure {
  readonly property: string;
  readonly constraints?: Record<string, string>;
}

interface Library {
  validate(object: object, options: object): Promise<Failure[]>;
  getMetadataStorage(): {
    getTargetValidationMetadatas(
      target: object,
      schema: string,
      always: boolean,
      strictGroups: boolean,
    ): { readonly type: string; readonly propertyName: string }[];
  };
}

function load(): Library | undefined {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- Bundlers take this form for an optional package.
    return require('class-validator') as Library;
  } catch (error) {
    if ((error as { code?: string }).code === 'MODULE_NOT_FOUND') return undefined;
    throw error;
  }
}

/** class-validator, where the application has loaded it: a class can have its decorators only then. */
export class ClassValidator {
  #library?: Library;

  constructor(private readonly options: object | false = {}) {}

  covers(target: object): boolean {
    if (this.options === false || !('classValidatorMetadataStorage' in globalThis)) return false;
    this.#library ??= load();
    if (!this.#library) throw new TypeError('class-validator is in use, but @wormwood/schema cannot load it');
    return (
      this.#library.getMetadataStorage().getTargetValidationMetadatas(target, '', true, false).length > 0
    );
  }

  /** Whether a property has `@ValidateNested`, without which class-validator itself looks no deeper. */
  descendsInto(target: object, property: string): boolean {
    const all =
      this.covers(target) &&
      this.#library?.getMetadataStorage().getTargetValidationMetadatas(target, '', true, false);
    return (all || []).some(
      ({ type, propertyName }) => type === 'nestedValidation' && propertyName === property,
    );
  }

  /** The messages of each property that fails. Nested inputs are left to their own turn. */
  async check(instance: object): Promise<{ property: string; messages: string[] }[]> {
    const failures =
      (await this.#library?.validate(instance, { forbidUnknownValues: false, ...this.options })) ?? [];
    return failures.map(({ property, constraints = {} }) => ({
      property,
      messages: Object.values(constraints),
    }));
  }
}
