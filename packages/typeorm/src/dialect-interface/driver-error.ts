import { isRecord } from '@wormwood/core';

export type DriverError = Readonly<Record<string, unknown>> & { readonly message: string };

const statements = new WeakMap<object, string>();

/** The driver's own error, whether or not TypeORM has wrapped it. */
export function driverErrorOf(error: unknown): DriverError {
  const cause = isRecord(error) && isRecord(error.driverError) ? error.driverError : error;
  return isRecord(cause) && typeof cause.message === 'string' ? (cause as DriverError) : { message: '' };
}

export function noteFailedStatement(error: unknown, text: string): void {
  if (isRecord(error)) statements.set(error, text);
}

/** The statement that failed. An error of the application's own, such as from `fetch`, has none. */
export function failedStatementOf(error: unknown): string | undefined {
  if (!isRecord(error)) return undefined;
  return statements.get(error) ?? ('driverError' in error ? String(error.query) : undefined);
}
