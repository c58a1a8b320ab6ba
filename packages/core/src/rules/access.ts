import type { Verdict, VisibilityRule, WriteAction } from '../decorators/authorize';
import type { Logger } from '../errors';
import type { MaybePromise } from '../language';
import type { Execution } from '../execution/execution';

/** An object in a response, and those above it. */
export interface ParentChain {
  readonly object: unknown;
  readonly above?: ParentChain;
}

/** Where in a response an object is about to appear. */
export interface Place {
  readonly path: readonly string[];
  /** The same by field names. Undefined where nothing has an alias, as inside an input. */
  readonly fieldPath?: readonly string[];
  readonly field: string;
  readonly parentChain?: ParentChain;
  /** @deprecated Use `parentChain`. Only `Runtime.placeOf` gives it. */
  readonly lineage?: ParentChain;
}

/** CQL filters, as rules wrote them, that must all hold; or `false` for none. */
export type Conditions = readonly object[] | false;

/** What one caller may see of one type. */
export interface Access {
  readonly rows: Conditions;
  /** By property. A property that is absent is visible. */
  readonly fields: ReadonlyMap<string, Conditions>;
  /** Asks the write rules. A type with none for the action gives `false`. */
  readonly writes?: (action: WriteAction) => Conditions;
  /** The answer of the function rules, where it is the same for every object. */
  readonly verdict?: Verdict;
  /** The function rules whose answer depends on the object. It never throws. */
  readonly judge?: (object: object, place: Place) => MaybePromise<Verdict>;
  /**
   * Set where `judge` may hide rows that a count or search would find. Judges an object that is at no place in the
   * response, and gives undefined if the rule asks where it is.
   */
  readonly judgeAnywhere?: (object: object) => MaybePromise<Verdict | undefined>;
  /** Under `judge`, the properties that may be filtered, sorted and aggregated by. Undefined forbids counting too. */
  readonly queryable?: ReadonlySet<string>;
  /** Set while an async rule is being asked. This access is safe, but a wider one may follow. */
  readonly pending?: Promise<unknown>;
}

/** The rules of a type. A type with none has no such object. */
export interface TypeRules {
  /** Worked out once an execution. */
  access(execution: Execution): Access;
  /** Whether a function rule applies, which is given whole rows. */
  readonly hasFunction: boolean;
}

/** Whether a verdict lets a field be seen. It may name the field as the code or as the schema does. */
export function allows(
  verdict: Verdict | undefined,
  field: { name: string; property: string; unruled?: boolean },
): boolean {
  if (verdict === undefined || verdict === 'all') return true;
  return (
    verdict !== 'none' &&
    (field.unruled === true || verdict.includes(field.property) || verdict.includes(field.name))
  );
}

type Named = Parameters<typeof allows>[1];

/** Whether a verdict lets a field's value be used. That of a computed field also tells of the fields that it reads. */
export function allowsValue(
  verdict: Verdict | undefined,
  field: Named & { computedFrom?: readonly Named[] },
): boolean {
  return allows(verdict, field) && (field.computedFrom?.every((each) => allows(verdict, each)) ?? true);
}

/** Asks one `@Visible` rule. Anything but `true` hides. */
export function askVisibility(rule: VisibilityRule, context: unknown, logger: Logger): boolean {
  try {
    return rule(context) === true;
  } catch (error) {
    logger.warn('A @Visible rule threw, so it hides', error);
    return false;
  }
}

export function isVisible(rules: readonly VisibilityRule[], execution: Execution): boolean {
  return rules.every((rule) =>
    execution.cached(rule, () => askVisibility(rule, execution.context, execution.logger)),
  );
}
