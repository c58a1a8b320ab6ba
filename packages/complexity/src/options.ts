import { Annotation, type MemberDecorator } from '@wormwood/core';

/** What `complexity()` sets for the schema, and `@Complexity` for one field. */
export interface ComplexitySettings {
  /** The highest cost that is let through. The default is 10,000. */
  readonly maxComplexity?: number;
  /** The share of the limit from which an accepted query is reported as a warning. The default is 0.7. */
  readonly warnThreshold?: number;
  /** Lowers the limit as the database gets busy. On by default. */
  readonly adaptiveLimits?: boolean;
  /** Keeps what EXPLAIN said. On by default. */
  readonly cache?: boolean;
  /** In milliseconds. The default is 5 minutes. */
  readonly cacheTtl?: number;
  /**
   * Asks EXPLAIN even about data that the caller may not see, where a refusal then tells how common a hidden value is.
   * Off by default: such a statement is judged by points.
   */
  readonly explainHidden?: boolean;
  /** On by default. */
  readonly enabled?: boolean;
  /** The default is "Query complexity too high". */
  readonly errorMessage?: string;
}

/** The options of `complexity()`. */
export interface ComplexityOptions extends ComplexitySettings {
  /** How many items a list is taken to hold where the query gives no size. The default is 10. */
  readonly listSize?: number;
  /** The most plans that the cache holds. The default is 10,000. */
  readonly cacheSize?: number;
  /** Your own measure of load, from 0 to 1, in place of the database's. It is called on each request. */
  readonly load?: () => number;
}

/** What one call of a field costs: a number, or a function of its arguments as the client named them. */
export type FieldCost<Args = never> = number | ((args: Args) => number);

/** The options of `@Complexity`. With any setting, the field and all beneath it have a budget of their own. */
export interface FieldComplexity extends ComplexitySettings {
  readonly cost?: FieldCost;
  /** How many items the field gives where the query gives no size. */
  readonly listSize?: number;
}

export type Settings = Required<ComplexitySettings>;

export const DEFAULT_SETTINGS: Settings = {
  maxComplexity: 10_000,
  warnThreshold: 0.7,
  adaptiveLimits: true,
  cache: true,
  cacheTtl: 5 * 60_000,
  explainHidden: false,
  enabled: true,
  errorMessage: 'Query complexity too high',
};

/** The settings among `options` that are set. */
export function settingsIn(options: ComplexitySettings): ComplexitySettings {
  const entries = Object.entries(options);
  return Object.fromEntries(
    entries.filter(([name, value]) => name in DEFAULT_SETTINGS && value !== undefined),
  );
}

/** The names of the options that are not numbers from 0 up. A NaN would let every query through. */
export function badNumbers(options: ComplexityOptions & FieldComplexity): string[] {
  const names = ['maxComplexity', 'warnThreshold', 'cacheTtl', 'listSize', 'cacheSize', 'cost'] as const;
  return names.filter((name) => {
    const value = options[name] ?? 0;
    return !(name === 'cost' && typeof value === 'function') && !(typeof value === 'number' && value >= 0);
  });
}

export const COMPLEXITY = new Annotation<FieldComplexity>('Complexity', 'complexity');

/**
 * Says what a field costs, or gives it limits of its own.
 *
 * @example
 * @Query(() => Report) @Complexity(2500) report() {}
 * @List(() => User) @Complexity({ maxComplexity: 50_000 }) allUsers!: User[];
 */
export function Complexity(options: FieldCost | FieldComplexity): MemberDecorator {
  return COMPLEXITY.mark(typeof options === 'object' ? options : { cost: options });
}
