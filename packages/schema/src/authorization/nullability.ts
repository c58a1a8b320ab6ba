import { isObjectModel, type FieldModel, type NamedType, type ObjectModel } from '@wormwood/core';
import type { SchemaBuild } from '../builder/schema-build';
import { canHideField, canHideLink, hasRowRule, possibleModels, protectionOf } from '../gates/hideable';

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
