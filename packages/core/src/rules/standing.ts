import type { Verdict } from '../decorators/authorize';
import type { Lineage } from './access';
import type { Execution } from '../execution/execution';

/** Proof that an object passed its type's rules in one execution, and which of its fields did not. */
export interface Standing {
  readonly execution: Execution;
  /** Properties that declarative rules hide. */
  readonly hidden?: ReadonlySet<string>;
  /** The answer of the function rules. */
  readonly verdict?: Verdict;
  /** Starts with the object itself. Kept only in a schema with function rules. */
  readonly lineage?: Lineage;
}

class Passthrough {
  constructor(target: object) {
    return target;
  }
}

// A private field is invisible to user code, is not copied by a spread, and costs far less than a WeakMap entry.
class Stamp extends Passthrough {
  readonly #standing: Standing;

  constructor(target: object, standing: Standing) {
    super(target);
    this.#standing = standing;
  }

  static read(target: object): Standing | undefined {
    return #standing in target ? target.#standing : undefined;
  }
}

/** Attaches a standing to a new object, for life. */
export function stamp(entity: object, standing: Standing): void {
  new Stamp(entity, standing);
}

/** The standing of `value`, if it was given in this execution. */
export function standingOf(value: unknown, execution: Execution): Standing | undefined {
  const standing = typeof value === 'object' && value !== null ? Stamp.read(value) : undefined;
  return standing?.execution.whole === execution.whole ? standing : undefined;
}
