import { FALSE, TRUE, type Change, type ObjectModel, type Relation, type Tuple } from '@wormwood/core';
import { readRows, type Engine } from '@wormwood/planner';
import type { Call } from './deliver';

export type MovedLinks = NonNullable<Change['links']>;

/** Whether each of these related rows is stored and hidden by rules. One that has gone may have been seen. */
async function areHidden(
  engine: Engine,
  model: ObjectModel,
  relation: Relation,
  tuples: readonly Tuple[],
  { execution, info }: Call,
): Promise<boolean> {
  if (tuples.length === 0) return true;
  const { property: name } = relation;
  const use = {
    field: { name },
    nodes: [],
    path: [String(info.path.key), name],
    fieldPath: [info.fieldName, name],
  };
  const { ruled, filter, whole } = await engine.plan(execution, info, (planner) => {
    const type = planner.view.typeBeyond(model, relation);
    const ruled = planner.planRows(type, { ...use, field: { name, relation } });
    const filter = ruled.policy.typeRefusal() ? FALSE : ruled.policy.rows;
    return { ruled, filter, whole: planner.planRows(type, use, { authorize: false }) };
  });
  if (filter === FALSE) return true;
  if (filter === TRUE && !ruled.policy.judged) return false;

  const batch = {
    scope: { kind: 'related', relation, tuples } as const,
    parents: tuples.map(() => ({ weight: 0 })),
  };
  if ((await readRows(ruled, { filter, withDeleted: true }, batch)).some((rows) => rows.length > 0))
    return false;
  return (await readRows(whole, { filter: TRUE, withDeleted: true }, batch)).every((rows) => rows.length > 0);
}

/** The relations that an update moved from null or a hidden row to another such, which reads as null both times. */
export async function unseenMoves(
  engine: Engine,
  model: ObjectModel,
  links: MovedLinks,
  call: Call,
): Promise<string[]> {
  const unseen: string[] = [];
  for (const [property, ends] of links) {
    const relation = model.source?.relations.get(property);
    if (relation && (await areHidden(engine, model, relation, ends, call))) unseen.push(property);
  }
  return unseen;
}
