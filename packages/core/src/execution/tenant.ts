/** A tenant's name as text, or undefined for none. Anything else is refused: it could make all tenants one. */
export function tenantText(name: unknown): string | undefined {
  if (name === undefined || name === null || name === '') return undefined;
  if (typeof name === 'string' || typeof name === 'bigint' || Number.isFinite(name)) return String(name);
  throw new TypeError('A tenant must be a string or a number, and `tenant` must not be async');
}
