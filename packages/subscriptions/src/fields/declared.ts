import { isObjectModel, isRecord, type Build, type FieldModel, type ObjectModel } from '@wormwood/core';
import { ENGINE, keyOf } from '@wormwood/planner';
import { audienceOf } from '../messages/audience';
import type { Call, Route } from './deliver';
import { StoredRows } from './stored-rows';

/** The object types that a field's value can have. */
function concreteModels({ runtime }: Build, { type: { named } }: FieldModel): ObjectModel[] {
  if (named.kind === 'union') return [...named.members];
  if (!isObjectModel(named)) return [];
  return [...runtime.models.values()].filter(
    (model) => model.kind === 'object' && (model === named || model.interfaces.includes(named)),
  );
}

/** The route of a `@Subscription` or `@Presence` field. `filtered` is the type that its `where` is about. */
export function declaredRoute(build: Build, field: FieldModel, filtered?: ObjectModel): Omit<Route, 'gated'> {
  const { runtime } = build;
  const engine = runtime.service(ENGINE);
  const rows = engine && filtered && new StoredRows(engine, filtered, true);
  const values = new WeakMap<Call, unknown>();
  let entityModels: ObjectModel[] | undefined;

  async function matches(value: unknown, call: Call): Promise<boolean> {
    const where = call.args[engine?.options.argumentNames?.where ?? 'where'];
    if (!rows || !filtered?.source || where === undefined || where === null) return true;
    const key = isRecord(value) && keyOf(filtered.source, value);
    return key ? rows.matches(rows.byKey(key), call) : false;
  }

  async function reshape(payload: unknown, call: Call): Promise<unknown> {
    const { args, execution, info } = call;
    const reshaped: unknown = await field.method?.(payload, args, execution.context, info, [payload]);
    if (reshaped instanceof Error) throw reshaped;
    const value = reshaped === undefined ? payload : reshaped;
    values.set(call, value);
    return value;
  }

  async function maySend(payload: unknown, call: Call): Promise<boolean> {
    return (await reshape(payload, call)) !== null && route.isVisible(payload, call);
  }

  const route: Omit<Route, 'gated'> = {
    async check(call) {
      await rows?.check(call);
      entityModels ??= concreteModels(build, field).filter(({ source }) => source);
      if (engine) for (const model of entityModels) await new StoredRows(engine, model, false).check(call);
    },
    async receptionOf({ execution }) {
      const audience = await audienceOf(runtime, execution);
      return { audience, takesUnaddressed: typeof audience?.tenant !== 'string' };
    },
    maySend: isObjectModel(field.type.named) && field.type.named.source ? maySend : undefined,
    async valueOf(payload, call) {
      const value = await reshape(payload, call);
      return (await matches(value, call)) ? value : null;
    },
    async isVisible(payload, call) {
      const { named } = field.type;
      const value = values.get(call) ?? payload;
      if (!isObjectModel(named) && named.kind !== 'union') return true;
      // Where the method failed, the payload can be judged only if it is already of the field's type.
      const isJudged = (item: unknown): item is object =>
        isRecord(item) &&
        (values.has(call) ||
          concreteModels(build, field).some(({ source, target }) => {
            const kind = source?.target ?? target;
            return kind && item instanceof kind;
          }));
      const items = [value].flat().filter(isJudged);
      if (items.length === 0 || field.options.authorizeResult === false) return true;
      const visible = await runtime.visibleItems(named, items, undefined, call.execution, call.info);
      return visible.length > 0;
    },
  };
  return route;
}
