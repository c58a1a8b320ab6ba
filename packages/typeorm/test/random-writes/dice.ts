import fc from 'fast-check';

/** Choices that follow from a seed. */
export class Dice {
  readonly #rolls: number[];
  #next = 0;

  constructor(seed: number) {
    this.#rolls = fc.sample(fc.noBias(fc.nat(999_999)), { seed, numRuns: 20_000 });
  }

  below(limit: number): number {
    return this.#rolls[this.#next++ % this.#rolls.length] % limit;
  }

  chance(probability: number): boolean {
    return this.below(1000) < probability * 1000;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length || 1)];
  }

  some<T>(items: readonly T[], probability: number): T[] {
    return items.filter(() => this.chance(probability));
  }
}
