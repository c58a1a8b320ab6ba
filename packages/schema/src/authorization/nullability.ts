import {
  isObjectModel,
  PROTECTION,
  type FieldModel,
  type NamedType,
  type ObjectModel,
  type Protection,
  type Protector,
  type Runtime,
} from '@wormwood/core';
import type { SchemaBuild } from '../builder/schema-build';
import { everyone } from './required-rules';
import type { RulesOfType } from './type-rules';

function rulesOf(model: ObjectModel): RulesOfType | undefined {
  return model.rules as RulesOfType | undefined;
}

function protectionOf(runtime: Runtime): Protection {
  return runtime.service(PROTECTION) as Protection;
}

function namesField({ model }: Protector, property: string): boolean {
  return rulesOf(model)?.declarative.some(({ fields = {} }) => Object.hasOwn(fields, property)) ?? false;
}

function hasRowRule(model: ObjectModel): boolean {
  return (
    rulesOf(model)?.declarative.some((declared) => 'rows' in declared && declared.rows !== everyone) ?? false
  );
}

/** The classes that have a say in the property at a path, each with its own property on the way there. */
function along(protection: Protection, model: ObjectModel, path: string): [Protector, string][] {
  return protection
    .protectorsOf(model)
    .filter(({ prefix }) => path.startsWith(prefix))
    .map((protector) => [protector, path.slice(protector.prefix.length).split('.')[0] as string]);
}

/** Whether a declarative rule can hide the property at a path, or an embedded object that holds it. */
export function canHideProperty(protection: Protection, model: ObjectModel, path: string): boolean {
  return along(protection, model, path).some(
    ([protector, property]) =>
      namesField(protector, property) || (protector.prefix && hasRowRule(protector.model)),
  );
}

/** Whether `model`, or a subtype in its table, can hide this field of an object that is itself visible. */
export function canHideField(runtime: Runtime, model: ObjectModel, field: FieldModel): boolean {
  if (field.unruled) return false;
  return along(protectionOf(runtime), model, field.property).some(
    ([protector, property]) =>
      (model.kind === 'object' || !protector.subtype) &&
      (protector.model.rules?.hasFunction === true ||
        namesField(protector, property) ||
        (protector.subtype !== undefined && protector.visibleFields.has(property))),
  );
}

/** Whether the row that a relation leads to can hide the link from its own end. */
function canHideLink(protection: Protection, { relation, type: { named } }: FieldModel): boolean {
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

/** Makes nullable every field that a rule or a soft delete can turn to null, so that its parent survives. */
export function widenHideableFields({ runtime, roots }: SchemaBuild): void {
  const models = [...runtime.models.values()];
  const canHideObject = (model: ObjectModel, declaredAs: NamedType): boolean => {
    // `@Visible` on the declared type removes the field instead.
    if (model !== declaredAs && model.visible.length > 0) return true;
    return model.rules?.hasFunction === true || hasRowRule(model);
  };
  const canLoseValue = ({ type, relation, options }: FieldModel): boolean =>
    !type.lists &&
    (Boolean(relation?.target.softDeletes && isObjectModel(type.named) && type.named.source) ||
      (options.authorizeResult !== false &&
        possibleModels(type.named, runtime).some((model) => canHideObject(model, type.named))));

  for (const model of [...models, ...Object.values(roots)]) {
    for (const field of model.fields.values()) {
      const canLoseLink = field.relation?.many === false && canHideLink(protectionOf(runtime), field);
      if (field.required || !(canHideField(runtime, model, field) || canLoseValue(field) || canLoseLink))
        continue;
      for (const owner of [model, ...model.interfaces]) {
        const same = owner.fields.get(field.name);
        if (same) same.type = { ...same.type, nullable: true };
      }
    }
  }
}
