import type { Verdict } from '../decorators/authorize';
import type { ParentChain } from './access';
import type { Execution } from '../execution/execution';

/** Proof that an object passed its type's rules in one execution, and which of its fields did not. */
export interface AccessDecision {
  readonly execution: Execution;
  /** Properties that declarative rules hide. */
  readonly hidden?: ReadonlySet<string>;
  /** The answer of the function rules. */
  readonly verdict?: Verdict;
  /** Starts with the object itself. Kept only in a schema with function rules. */
  readonly parentChain?: ParentChain;
}

class Passthrough {
  constructor(target: object) {
    return target;
  }
}

// A private field is invisible to user code, is not copied by a spread, and costs far less than a WeakMap entry.
class AccessDecisionSlot extends Passthrough {
  readonly #decision: AccessDecision;

  constructor(target: object, decision: AccessDecision) {
    super(target);
    this.#decision = decision;
  }

  static read(target: object): AccessDecision | undefined {
    return #decision in target ? target.#decision : undefined;
  }
}

/** Attaches an access decision to a new object, for life. */
export function attachAccessDecision(entity: object, decision: AccessDecision): void {
  new AccessDecisionSlot(entity, decision);
}

/** The access decision of `value`, if it was given in this execution. */
export function accessDecisionOf(value: unknown, execution: Execution): AccessDecision | undefined {
  const decision = typeof value === 'object' && value !== null ? AccessDecisionSlot.read(value) : undefined;
  return decision?.execution.whole === execution.whole ? decision : undefined;
}
