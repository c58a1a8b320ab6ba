/** Tells a class whose instances have `method` from a plain function that does the same job. */
export function isClassWith(method: string, entry: object): boolean {
  const { prototype } = entry as { prototype?: object };
  // A method that is a class field is not on the prototype.
  return prototype !== undefined && (method in prototype || /^class\b/.test(String(entry)));
}
