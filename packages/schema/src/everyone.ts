/** The rule that allows every caller. Unlike `() => true`, as `rows` it leaves the fields that return the type non-null. */
export function everyone(): true {
  return true;
}
