import {
  isObjectModel,
  UNLISTED_MODELS,
  type FieldModel,
  type NamedType,
  type ObjectModel,
  type Runtime,
} from '@wormwood/core';
import type { SchemaBuild } from '../builder/schema-build';
import { everyone } from './required-rules';
import type { RulesOfType } from './type-rules';

function rulesOf(model: ObjectModel): RulesOfType | undefined {
  return model.rules as RulesOfType | undefined;
}

/** Whether a rule of `model`, or of a subtype in its table, can hide this field of an object that is itself visible. */
export function canHideField(runtime: Runtime, model: ObjectModel, field: FieldModel): boolean {
  if (field.unruled) return false;
  const ruling = model.kind === 'object' ? possibleModels(model, runtime) : [model];
  return ruling
    .flatMap((each) => rulesOf(each) ?? [])
    .some(
      ({ hasFunction, declarative }) =>
        hasFunction || declarative.some(({ fields = {} }) => Object.hasOwn(fields, field.property)),
    );
}

/** The object types that a value of `type` can have, or whose rules can apply to it. */
export function possibleModels(type: NamedType, runtime: Runtime): ObjectModel[] {
  if (type.kind === 'union') return [...type.members];
  if (!isObjectModel(type)) return [];
  if (type.kind === 'object' && !type.source?.subtypes?.length) return [type];
  return [...runtime.models.values(), ...(runtime.service(UNLISTED_MODELS) ?? [])].filter(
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
    const rules = rulesOf(model);
    // `@Visible` on the declared type removes the field instead.
    if (model !== declaredAs && model.visible.length > 0) return true;
    return Boolean(
      rules &&
      (rules.hasFunction ||
        rules.declarative.some((declared) => 'rows' in declared && declared.rows !== everyone)),
    );
  };
  const canLoseValue = ({ type, relation, options }: FieldModel): boolean =>
    !type.lists &&
    (Boolean(relation?.target.softDeletes && isObjectModel(type.named) && type.named.source) ||
      (options.authorizeResult !== false &&
        possibleModels(type.named, runtime).some((model) => canHideObject(model, type.named))));

  for (const model of [...models, ...Object.values(roots)]) {
    for (const field of model.fields.values()) {
      if (field.required || !(canHideField(runtime, model, field) || canLoseValue(field))) continue;
      for (const owner of [model, ...model.interfaces]) {
        const same = owner.fields.get(field.name);
        if (same) same.type = { ...same.type, nullable: true };
      }
    }
  }
}
