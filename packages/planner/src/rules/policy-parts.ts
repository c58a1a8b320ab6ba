import {
  allows,
  FALSE,
  filters,
  isVisible,
  TRUE,
  andThen,
  type Access,
  type Conditions,
  type Execution,
  type Filter,
  type MaybePromise,
  type ProtectedClass,
  type Source,
  type Verdict,
} from '@wormwood/core';
import type { AskGuards } from './guard-answers';

/** A field, as rules and verdicts may name it. */
export interface FieldName {
  readonly name: string;
  readonly property: string;
}

/** What a policy needs to know of its caller. */
export interface Caller {
  readonly execution: Execution;
  readonly askGuards: AskGuards;
  /** The rows that a class's conditions allow, and those that it has no say in. */
  allowedBy(protectedClass: ProtectedClass, conditions: Conditions): Filter;
}

/** What the rules of one class give one caller. */
export interface PolicyPart {
  readonly protectedClass: ProtectedClass;
  readonly access: Access;
}

/** Thrown for `undefined` or `null` in a filter that the application wrote. */
export class MissingValue extends TypeError {}

/** The access to a class that `@Visible` removes. */
export const NO_ACCESS: Access = { rows: false, fields: new Map() };

export function partsOf(protectedClasses: readonly ProtectedClass[], execution: Execution): PolicyPart[] {
  return protectedClasses.flatMap((protectedClass) => {
    const access = isVisible(protectedClass.visible, execution)
      ? protectedClass.model.rules?.access(execution)
      : NO_ACCESS;
    return access ? [{ protectedClass, access }] : [];
  });
}

/** The rows that a class has no say in. */
export function outside({ subtype }: ProtectedClass): Filter {
  return subtype ? filters.not({ kind: 'instance', source: subtype }) : FALSE;
}

/** The rows that the conditions of a class allow. Only a store runs a filter, so that of an embedded class denies. */
export function ruleFilter(
  { model: { name, source }, prefix }: ProtectedClass,
  conditions: Conditions,
  { logger }: Execution,
  parseRule: (source: Source, rule: object) => Filter,
): Filter {
  if (!conditions) return FALSE;
  if (!source || prefix) return conditions.length === 0 ? TRUE : FALSE;
  try {
    return filters.and(...conditions.map((rule) => parseRule(source, rule)));
  } catch (error) {
    // A missing value is the usual way in which a rule denies the signed-out.
    if (!(error instanceof MissingValue))
      logger.error(`A rule of ${name} is not a valid filter, so it denies`, error);
    return FALSE;
  }
}

/** A part whose function hides the whole row where it would hide all of `fields`, or the object that holds them. */
export function hidingRowsWithout(
  { protectedClass, access }: PolicyPart,
  fields: readonly FieldName[],
): PolicyPart {
  const { prefix } = protectedClass;
  const { judge, judgeAnywhere } = access;
  const ofRow = (verdict: Verdict): Verdict => {
    const isShown = fields.length > 0 ? fields.some((field) => allows(verdict, field)) : verdict !== 'none';
    if (!isShown) return 'none';
    return prefix ? 'all' : verdict;
  };
  const judging: Pick<Access, 'judge' | 'judgeAnywhere'> = {
    judge:
      judge &&
      ((row, place): MaybePromise<Verdict> => andThen(judge(protectedClass.objectIn(row), place), ofRow)),
    judgeAnywhere:
      judgeAnywhere &&
      ((row): MaybePromise<Verdict | undefined> =>
        andThen(judgeAnywhere(protectedClass.objectIn(row)), (verdict) => verdict && ofRow(verdict))),
  };
  return { protectedClass, access: { ...access, ...judging } };
}
