import {
  isLeaf,
  isObjectModel,
  remember,
  upperFirst,
  type FieldModel,
  type ObjectModel,
  type WriteAction,
} from '@wormwood/core';
import type { SqlColumn } from '../../mapping/sql-column';
import type { SqlRelation } from '../../mapping/sql-source';
import { holdsKey, keyHoldingRelationsOf, owningSideOf } from '../storage/foreign-keys';
import { rowIdsOf } from './row-ids';
import { optsIn, type Mode, type Writable } from './writable';

export interface SettableColumn {
  readonly kind: 'value';
  readonly field: FieldModel;
  readonly column: SqlColumn;
  /** Whether a new row must be given it. */
  readonly isRequired: boolean;
}

export interface SettableEmbed {
  readonly kind: 'embed';
  readonly field: FieldModel;
  readonly model: ObjectModel;
  readonly settables: readonly SettableField[];
  /** Tells its input from that of the whole embedded class, where some of it is left out. */
  readonly variant?: string;
}

export type RelationKey = 'connect' | 'create' | 'disconnect' | 'set' | 'update' | 'delete';

export interface SettableRelation {
  readonly kind: 'relation';
  readonly field: FieldModel;
  readonly relation: SqlRelation;
  readonly target: Writable;
  /** The way back, where the related rows own the relation, so that a link is an update of theirs. */
  readonly owningSide: SqlRelation | undefined;
  readonly isRequired: boolean;
  readonly offers: Readonly<Record<RelationKey, boolean>>;
}

/** One thing that an input can set. */
export type SettableField = SettableColumn | SettableEmbed | SettableRelation;

/** Where a type's fields are in its entity: at the top, or under the dotted prefix of an embedded class. */
interface Place {
  readonly writable: Writable;
  readonly mode: Mode;
  readonly model: ObjectModel;
  readonly prefix: string;
  /** Leaves out the changes of related rows, which depend on what those can set. */
  readonly linksOnly?: boolean;
}

export function needsValue({ nullable, metadata }: SqlColumn): boolean {
  return !nullable && metadata.default === undefined;
}

function settableRelation(
  { writable, mode, prefix, linksOnly }: Place,
  field: FieldModel,
): SettableRelation | undefined {
  const relation = writable.source.relations.get(prefix + field.property);
  const [hop, ...further] = writable.all.engine.fields.hops.get(field) ?? [];
  if (!field.relation || !relation || !hop || further.length > 0 || !writable.setsRelation(relation, mode))
    return undefined;

  const target = writable.all.of(hop.model);
  const owningSide = owningSideOf(relation);
  const may = (action: WriteAction): boolean => target.allows(action) && writable.isGuardedAs(target);
  const canCreate = may('create') && (!owningSide || target.setsRelation(owningSide, 'create'));
  const canConnect = !owningSide || (may('update') && target.setsRelation(owningSide, 'update'));
  const keyColumns = owningSide ? target.linkColumns(owningSide) : writable.linkColumns(relation);
  const isOptional = keyColumns.every(({ nullable }) => nullable);
  const canDisconnect = canConnect && mode === 'update' && isOptional;
  const changesRows = mode === 'update' && !linksOnly && canChangeRows(writable, target);
  const offers = {
    connect: canConnect,
    create: canCreate,
    disconnect: canDisconnect,
    set: canDisconnect && relation.many,
    update: changesRows && target.generates('update') && hasPatch(target),
    delete: changesRows && target.generates('delete') && (isOptional || !holdsKey(relation)),
  };
  if (!Object.values(offers).includes(true)) return undefined;
  // Inside an embedded class, the key may come from a field of its own or from a listener instead.
  const isRequired = prefix === '' && writable.linkColumns(relation).some(needsValue);
  return { kind: 'relation', field, relation, target, owningSide, isRequired, offers };
}

function canChangeRows(writable: Writable, target: Writable): boolean {
  const hasIds = rowIdsOf(target.all.engine, target) !== undefined;
  return hasIds && writable.hasRule('update') && writable.isGuardedAs(target);
}

function hasPatch(writable: Writable): boolean {
  return (
    settablesIn({ writable, mode: 'update', model: writable.model, prefix: '', linksOnly: true }).length > 0
  );
}

function settableColumn({ writable, mode, prefix }: Place, field: FieldModel): SettableColumn | undefined {
  const { named, lists } = field.type;
  const stored = field.column && writable.source.columns.get(prefix + field.property);
  const isOwnProperty = stored?.metadata.propertyName === field.property && !stored.metadata.isVirtual;
  if (!stored || !isOwnProperty || !isLeaf(named) || !writable.setsColumn(stored, mode)) return undefined;

  const links = keyHoldingRelationsOf(writable.source).filter(
    (relation) =>
      relation.parentColumns.some(({ property }) => property === stored.property) &&
      writable.fieldsOf([relation]).some((each) => each.field.relation),
  );
  // A foreign key is set through its relation, where that is a field too. A column that a composite key shares
  // may be given to a new row, and is never changed.
  const throughTop = links.filter(({ property }) => !property.includes('.'));
  if (throughTop.some((relation) => mode === 'update' || writable.linkColumns(relation).includes(stored)))
    return undefined;
  const isRequired = links.length === 0 && needsValue(stored);
  return { kind: 'value', field, column: stored.retype(named, Boolean(lists)), isRequired };
}

function settableEmbed(place: Place, field: FieldModel): SettableEmbed | undefined {
  const model = field.type.named;
  if (!isObjectModel(model)) return undefined;
  const settables = settablesIn({ ...place, model, prefix: `${place.prefix}${field.property}.` });
  return settables.length > 0 ? { kind: 'embed', field, model, settables } : undefined;
}

function settablesIn(place: Place): SettableField[] {
  const all = [...place.model.fields.values()];
  const values = all
    .filter((field) => optsIn(field, place.mode))
    .flatMap(
      (field): SettableField[] | SettableField =>
        (field.embedded ? settableEmbed(place, field) : settableColumn(place, field)) ?? [],
    );
  // A to-many relation may be both a list and a connection.
  const relations = all
    .filter((field) => all.find(({ property }) => property === field.property) === field)
    .flatMap((field) => settableRelation(place, field) ?? []);
  return [...values, ...relations];
}

const known = new WeakMap<Writable, Map<Mode, SettableField[]>>();

export function settablesOf(writable: Writable, mode: Mode): readonly SettableField[] {
  const byMode = remember(known, writable, () => new Map());
  return remember(byMode, mode, () => settablesIn({ writable, mode, model: writable.model, prefix: '' }));
}

/** The values and relations, those of embedded classes among them. */
export function leavesOf(settables: readonly SettableField[]): (SettableColumn | SettableRelation)[] {
  return settables.flatMap((settable) =>
    settable.kind === 'embed' ? leavesOf(settable.settables) : settable,
  );
}

/** Less the relation that a nested row gets from its parent, and that relation's key. The same array if it has neither. */
export function settablesWithout(
  settables: readonly SettableField[],
  relation: SqlRelation,
): readonly SettableField[] {
  const taken = [relation, ...(holdsKey(relation) ? relation.parentColumns : [])].map(
    ({ property }) => property,
  );
  const left = settables.flatMap((settable): SettableField[] | SettableField => {
    if (settable.kind !== 'embed')
      return taken.includes((settable.kind === 'value' ? settable.column : settable.relation).property)
        ? []
        : settable;
    const inner = settablesWithout(settable.settables, relation);
    const variant = `Without${upperFirst(relation.property.split('.').at(-1) as string)}`;
    return inner === settable.settables
      ? settable
      : inner.length > 0
        ? { ...settable, settables: inner, variant }
        : [];
  });
  return left.length === settables.length && left.every((settable, index) => settable === settables[index])
    ? settables
    : left;
}
