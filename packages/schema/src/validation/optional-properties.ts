import type { Class } from '@wormwood/core';

interface Entry {
  readonly propertyName: string;
  readonly constraints?: readonly unknown[];
}

interface ValidatorStorage {
  getTargetValidationMetadatas(target: Class, schema: string, always: boolean, strict: boolean): Entry[];
  addValidationMetadata(entry: object): void;
}

/** The records of class-validator, if the application has loaded it. */
export function validatorStorage(): ValidatorStorage | undefined {
  return (globalThis as { classValidatorMetadataStorage?: ValidatorStorage }).classValidatorMetadataStorage;
}

const isGiven = (_object: object, value: unknown): boolean => value !== undefined;

/** Has class-validator skip the properties that were left out, whoever calls it. Nest's ValidationPipe does. */
export function validateOnlyWhatIsGiven(target: Class): void {
  const storage = validatorStorage();
  if (!storage) return;
  const entries = storage.getTargetValidationMetadatas(target, '', true, false);
  const properties = new Set(entries.map(({ propertyName }) => propertyName));
  for (const { propertyName, constraints } of entries)
    if (constraints?.[0] === isGiven) properties.delete(propertyName);
  // This is what @ValidateIf records.
  const condition = { type: 'conditionalValidation', constraints: [isGiven], groups: [], always: true };
  for (const propertyName of properties)
    storage.addValidationMetadata({ ...condition, target, propertyName });
}
