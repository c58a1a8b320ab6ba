import { waivesGuards, WormwoodError, type FieldModel, type ProtectedClass } from '@wormwood/core';
import type { Step } from '../fields/property-paths';
import type { Policy } from './policy';
import type { FieldName } from './policy-parts';

/** Refuses to filter, sort or aggregate by a field that a guard refuses the caller. */
export function requireUnguarded(policy: Policy, field: FieldModel, prefix = ''): void {
  const isOwn = (protectedClass: ProtectedClass): boolean =>
    !protectedClass.subtype && protectedClass.prefix === prefix;
  const [refusal] = waivesGuards(field) ? [] : policy.refusals(isOwn, field.property);
  if (refusal) throw refusal.error;
}

/** Refuses to filter, sort or aggregate by a field whose visibility only a function knows. */
export function requireQueryable(policy: Policy, field: FieldName, prefix = ''): void {
  for (const { protectedClass, access } of policy.allParts) {
    if (!access.judge || protectedClass.prefix !== prefix) continue;
    if (access.queryable?.has(field.property) || access.queryable?.has(field.name)) continue;
    const name = prefix ? protectedClass.model.name : policy.type.name;
    throw notQueryable(`filter, sort or aggregate by ${name}.${field.name}: it is not in`);
  }
}

/** Refuses to search inside an embedded object where only a function could tell whether it exists. */
export function requireSearchable(policy: Policy, { prefix, property }: Step): void {
  for (const { protectedClass, access } of policy.allParts) {
    if (access.judgeAnywhere && protectedClass.prefix === `${prefix}${property}.`)
      throw unsearchable(protectedClass.model.name, 'it is embedded');
  }
}

/** Refuses to count rows, or to ask whether there are any, where a guard refuses or only a function could tell. */
export function requireCountable(policy: Policy): void {
  const refusal = policy.typeRefusal();
  if (refusal) throw refusal;
  if (policy.parts.some(({ access }) => access.judge && !access.queryable))
    throw notQueryable(`count or search ${policy.type.name}: that needs`);
}

function notQueryable(what: string): WormwoodError {
  return new WormwoodError('FORBIDDEN', `Not allowed to ${what} the "queryable" option of its rule`);
}

/** Refuses a search whose answer would include rows that a function has not judged. */
export function unsearchable(typeName: string, reason: string): WormwoodError {
  return new WormwoodError(
    'FORBIDDEN',
    `Not allowed to search ${typeName}: ${reason}, so that needs "hidesRows: false" on its rule`,
  );
}
