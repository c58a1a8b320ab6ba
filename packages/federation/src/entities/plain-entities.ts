import { allows, isObjectModel, isRecord, type Access, type ObjectModel } from '@wormwood/core';
import type { Call, Engine } from '@wormwood/planner';
import type { FieldSet } from '../directives/field-sets';

// For types that no adapter stores. Their objects meet their rules on the way out, as any resolver's do.

/** Throws the error of a guard that keeps the caller from every field of the type. */
export async function requireOpenType(
  { protection }: Engine,
  model: ObjectModel,
  { execution, info }: Call,
): Promise<void> {
  for (const protectedClass of protection.protectedClassesOf(model)) {
    const guarded = protectedClass.guarded();
    const answer = guarded.length > 0 ? await protection.ask(guarded, execution, info) : undefined;
    if (answer?.kind === 'refuses') throw answer.error;
  }
}

async function accessTo(model: ObjectModel, { execution }: Call): Promise<Access | undefined> {
  let access = model.rules?.access(execution);
  while (access?.pending) access = await access.pending.then(() => model.rules?.access(execution));
  return access;
}

/** Whether the caller is sure to be shown every field of a key on this object. */
export async function showsKey(
  engine: Engine,
  model: ObjectModel,
  fields: FieldSet,
  object: object,
  call: Call,
): Promise<boolean> {
  const { protection, build } = engine;
  const { execution, info } = call;
  const access = await accessTo(model, call);
  const verdict = access?.judge
    ? await access.judge(object, build.runtime.placeOf(undefined, execution, info))
    : access?.verdict;
  for (const { field, inner } of fields) {
    const { property, type } = field;
    if (access?.fields.has(property) || !allows(verdict, field)) return false;
    for (const protectedClass of protection.protectedClassesOf(model)) {
      if (protectedClass.guardsOf(property).length === 0) continue;
      const { kind } = await protection.ask(protectedClass.guarded(property), execution, info);
      if (kind !== 'passes') return false;
    }
    const held = (object as Record<string, unknown>)[property];
    if (!inner || !isObjectModel(type.named) || !isRecord(held)) continue;
    if (!(await showsKey(engine, type.named, inner, held, call))) return false;
  }
  return true;
}
