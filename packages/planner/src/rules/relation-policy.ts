import { filters, TRUE, type Relation } from '@wormwood/core';
import { stepsOf, type Step } from '../fields/property-paths';
import { Policy } from './policy';
import { hidingRowsWithout, type PolicyPart } from './policy-parts';

/** The policy for rows that are reached along a link. A row that hides every way back is linked to nothing. */
export function policyThrough(policy: Policy, waysBack: readonly Relation[], isToOne: boolean): Policy {
  const named = waysBack.filter(
    ({ property }) => policy.fieldsAt(stepsOf(property).at(-1) as Step).length > 0,
  );
  const deciding = named.length > 0 ? named : waysBack;
  // A function lists what is shown of a row. That it leaves out the row's children does not orphan them.
  const isListed = ({ many }: Relation): boolean => !(many && isToOne);
  // Where a guard closes the whole type, each field says so.
  const asksGuards = named.length > 0 && !policy.typeRefusal();
  const hiding = asksGuards ? (['refuses'] as const) : [];
  const masks = deciding.map((back) => policy.maskAlong(back.property, { hiding, verdicts: isListed(back) }));
  const shown = named.length > 0 ? filters.or(...masks) : filters.and(...masks);

  const parts = partsJudging(policy, deciding.filter(isListed));
  if (shown === TRUE && !parts) return policy;
  const refusal = asksGuards ? firstRefusal(policy, named) : undefined;
  const { type, protectedClasses, allParts, caller } = policy;
  return new Policy(type, protectedClasses, allParts, caller, { shown, parts, refusal });
}

/** The parts that also hide a row where their function hides these relations. Undefined where none differs. */
function partsJudging(policy: Policy, waysBack: readonly Relation[]): PolicyPart[] | undefined {
  const steps = waysBack.flatMap(({ property }) => stepsOf(property));
  const judging = policy.allParts.flatMap((part) => {
    const { prefix } = part.protectedClass;
    const own = part.access.judge ? steps.filter((step) => step.prefix === prefix) : [];
    const fields = own.flatMap((step) => policy.fieldsAt(step));
    if (prefix ? own.length > 0 : fields.length > 0) return hidingRowsWithout(part, fields);
    return prefix ? [] : part;
  });
  return judging.every((part) => policy.parts.includes(part)) ? undefined : judging;
}

function firstRefusal(policy: Policy, waysBack: readonly Relation[]): Error | undefined {
  const refusals = waysBack
    .flatMap(({ property }) => stepsOf(property))
    .flatMap(({ prefix, property }) => policy.refusals((each) => each.prefix === prefix, property));
  return refusals[0]?.error;
}
