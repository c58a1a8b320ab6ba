/** The shortest number that a 32-bit float stores as this one: 0.1, and not 0.10000000149011612. */
export function shortestSingle(selected: unknown): number {
  const stored = Math.fround(selected as number);
  for (let digits = 1; digits < 9; digits++) {
    const candidate = Number(stored.toPrecision(digits));
    if (Math.fround(candidate) === stored) return candidate;
  }
  return Number(stored.toPrecision(9));
}
