import fc from 'fast-check';

/** Seeded choices, for generators that are easier to write as plain code than as arbitraries. */
export class Dice {
  #rolls: number[] = [];
  #batches = 0;

  constructor(private readonly seed: number) {}

  below(limit: number): number {
    if (this.#rolls.length === 0) {
      const seed = this.seed * 1009 + this.#batches++;
      this.#rolls = fc.sample(fc.nat(), { seed, numRuns: 500, unbiased: true });
    }
    return this.#rolls.pop()! % limit;
  }

  chance(share: number): boolean {
    return this.below(1000) < share * 1000;
  }

  pick<const T>(items: readonly T[]): T {
    return items[this.below(items.length)]!;
  }

  maybe<const T>(share: number, items: readonly T[]): T | undefined {
    return this.chance(share) ? this.pick(items) : undefined;
  }
}
