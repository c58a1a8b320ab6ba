import {
  isObjectModel,
  PROTECTION,
  type DeclarativeRules,
  type FieldModel,
  type NamedType,
  type ObjectModel,
  type Protection,
  type ProtectedClass,
  type Runtime,
} from '@wormwood/core';
import { everyone } from '../everyone';

/** The part of a type's rules that is known before any caller is. */
export interface DeclaredRules {
  readonly declarative: readonly DeclarativeRules[];
}

function rulesOf(model: ObjectModel): DeclaredRules | undefined {
  return model.rules as DeclaredRules | undefined;
}

export function protectionOf(runtime: Runtime): Protection {
  return runtime.service(PROTECTION) as Protection;
}

function namesField({ model }: ProtectedClass, property: string): boolean {
  return rulesOf(model)?.declarative.some(({ fields = {} }) => Object.hasOwn(fields, property)) ?? false;
}

export function hasRowRule(model: ObjectModel): boolean {
  return (
    rulesOf(model)?.declarative.some((declared) => 'rows' in declared && declared.rows !== everyone) ?? false
  );
}

/** The classes that have a say in the property at a path, each with its own property on the way there. */
function along(protection: Protection, model: ObjectModel, path: string): [ProtectedClass, string][] {
  return protection
    .protectedClassesOf(model)
    .filter(({ prefix }) => path.startsWith(prefix))
    .map((protectedClass) => [
      protectedClass,
      path.slice(protectedClass.prefix.length).split('.')[0] as string,
    ]);
}

/** Whether a declarative rule can hide the property at a path, or an embedded object that holds it. */
export function canHideProperty(protection: Protection, model: ObjectModel, path: string): boolean {
  return along(protection, model, path).some(
    ([protectedClass, property]) =>
      namesField(protectedClass, property) || (protectedClass.prefix && hasRowRule(protectedClass.model)),
  );
}

/** Whether `model`, or a subtype in its table, can hide this field of an object that is itself visible. */
export function canHideField(runtime: Runtime, model: ObjectModel, field: FieldModel): boolean {
  if (field.unruled) return false;
  return along(protectionOf(runtime), model, field.property).some(
    ([protectedClass, property]) =>
      (model.kind === 'object' || !protectedClass.subtype) &&
      (protectedClass.model.rules?.hasFunction === true ||
        namesField(protectedClass, property) ||
        (protectedClass.subtype !== undefined && protectedClass.visibleFields.has(property))),
  );
}

/** Whether the row that a relation leads to can hide the link from its own end. */
export function canHideLink(protection: Protection, { relation, type: { named } }: FieldModel): boolean {
  if (!relation || !isObjectModel(named)) return false;
  return protection
    .waysBack(relation)
    .some(
      ({ property: path }) =>
        canHideProperty(protection, named, path) ||
        along(protection, named, path).some(
          ([{ model, prefix, visible, visibleFields }, property]) =>
            visibleFields.has(property) || (prefix && (visible.length > 0 || model.rules?.hasFunction)),
        ),
    );
}

/** The object types that a value of `type` can have, or whose rules can apply to it. */
export function possibleModels(type: NamedType, runtime: Runtime): ObjectModel[] {
  if (type.kind === 'union') return [...type.members];
  if (!isObjectModel(type)) return [];
  if (type.kind === 'object' && !type.source?.subtypes?.length) return [type];
  return [...runtime.models.values(), ...protectionOf(runtime).unlisted].filter(
    (model) =>
      model === type ||
      model.interfaces.includes(type) ||
      type.source?.subtypes?.includes(model.source?.target as never),
  );
}
