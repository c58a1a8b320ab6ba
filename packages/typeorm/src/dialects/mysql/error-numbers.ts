/** The server's number for an error. TypeORM copies it from the driver's error to its own. */
export function errorNumberOf(error: unknown): number {
  return Number((error as { errno?: unknown } | undefined)?.errno);
}
