import {
  allows,
  FALSE,
  filters,
  isVisible,
  remember,
  TRUE,
  visibilityOf,
  waivesGuards,
  WormwoodError,
  type Conditions,
  type Execution,
  type FieldModel,
  type Filter,
  type ObjectModel,
  type Place,
  type ProtectedClass,
  type Relation,
  type WriteAction,
} from '@wormwood/core';
import type { AskGuards } from './guard-answers';
import { hidingRowsWithout, NO_ACCESS, outside, type FieldName, type PolicyPart } from './policy-parts';
import { isWithin, stepsOf, type Step } from '../fields/property-paths';

/** What a policy needs to know of its caller. */
export interface Caller {
  readonly execution: Execution;
  readonly askGuards: AskGuards;
  /** The rows that a class's conditions allow, and those that it has no say in. */
  allowedBy(protectedClass: ProtectedClass, conditions: Conditions): Filter;
}

/** How the way back from a row narrows the rows that a relation finds. */
interface Link {
  readonly shown: Filter;
  /** Set where functions must be asked about it. They replace the policy's own. */
  readonly parts?: readonly PolicyPart[];
  readonly refusal?: Error;
}

interface Showing {
  /** False leaves out the lists of fields that functions give. */
  readonly verdicts?: boolean;
  /** Which answers of a guard hide the field. */
  readonly hiding: readonly ('depends' | 'refuses')[];
}

/**
 * What one caller may see of one type, as filters. Every read, search, write and event asks it. It covers all that
 * protects the type's rows: its own classes, the subtypes that share its table, and the classes embedded in them.
 */
export class Policy {
  readonly rows: Filter;
  /** The same, but with the subtypes whose guards refuse the caller, for a write that runs those guards itself. */
  readonly ruledRows: Filter;
  /** The error of a guard that has taken rows away. */
  readonly refusal: Error | undefined;
  /** By the path of a property: where it has its value. Elsewhere it is null, for code too. */
  readonly masks = new Map<string, Filter>();
  /** The parts that speak of whole rows. */
  readonly parts: readonly PolicyPart[];
  /** Whether a function must be asked about each row. */
  readonly judged: boolean;
  /** Whether that function may hide rows which a count or search in the store would find. */
  readonly hidesRows: boolean;
  /** Whether that function is asked about the way back along a relation too. */
  readonly judgesLink: boolean;
  readonly #writable = new Map<WriteAction, Filter>();

  constructor(
    private readonly type: Pick<ObjectModel, 'name' | 'source'>,
    readonly protectedClasses: readonly ProtectedClass[],
    private readonly allParts: readonly PolicyPart[],
    private readonly caller: Caller,
    link: Link = { shown: TRUE },
  ) {
    const ofRows = allParts.filter(({ protectedClass }) => !protectedClass.prefix);
    const refused = this.#refusals(({ subtype, prefix }) => subtype !== undefined && !prefix);
    this.ruledRows = filters.and(
      ...ofRows.map(({ protectedClass, access }) => caller.allowedBy(protectedClass, access.rows)),
      link.shown,
    );
    this.rows = filters.and(this.ruledRows, ...refused.map(({ protectedClass }) => outside(protectedClass)));
    this.refusal = link.refusal ?? refused[0]?.error;
    this.parts = link.parts ?? ofRows;
    this.judged = this.parts.some(({ access }) => access.judge);
    this.hidesRows = this.parts.some(({ access }) => access.judgeAnywhere);
    this.judgesLink = link.parts !== undefined;
    this.#gatherMasks();
  }

  /** The policy for rows that are reached along a link. A row that hides every way back is linked to nothing. */
  through(waysBack: readonly Relation[], isToOne: boolean): Policy {
    const named = waysBack.filter(
      ({ property }) => this.fieldsAt(stepsOf(property).at(-1) as Step).length > 0,
    );
    // A function lists what is shown of a row. That it leaves out the row's children does not orphan them.
    const isListed = ({ many }: Relation): boolean => !(many && isToOne);
    // Where a guard closes the whole type, each field says so.
    const hiding = named.length > 0 && !this.typeRefusal() ? (['refuses'] as const) : [];
    const shownBy = (back: Relation): Filter =>
      this.#whereShown(back.property, { hiding, verdicts: isListed(back) });
    const shown =
      named.length > 0 ? filters.or(...named.map(shownBy)) : filters.and(...waysBack.map(shownBy));

    const steps = (named.length > 0 ? named : waysBack)
      .filter(isListed)
      .flatMap(({ property }) => stepsOf(property));
    const judging = this.allParts.flatMap((part) => {
      const { prefix } = part.protectedClass;
      const own = part.access.judge ? steps.filter((step) => step.prefix === prefix) : [];
      const fields = own.flatMap((step) => this.fieldsAt(step));
      if (prefix ? own.length > 0 : fields.length > 0) return hidingRowsWithout(part, fields);
      return prefix ? [] : part;
    });
    const parts = judging.every((part) => this.parts.includes(part)) ? undefined : judging;
    if (shown === TRUE && !parts) return this;
    const guarded = hiding.length > 0 ? named.flatMap(({ property }) => stepsOf(property)) : [];
    const [refusal] = guarded.flatMap((step) => this.#refusalsAt(step));
    return new Policy(this.type, this.protectedClasses, this.allParts, this.caller, {
      shown,
      parts,
      refusal,
    });
  }

  /** Whether the type, or the embedded class at `prefix`, has a rule for a write. */
  hasRule(action: WriteAction, prefix = ''): boolean {
    return this.protectedClasses.some(
      (each) => each.prefix === prefix && !each.subtype && each.hasRule(action),
    );
  }

  /** The rows that the caller may create, update or delete. A type with no rule for it has none. */
  writable(action: WriteAction): Filter {
    const asked = this.parts.filter(
      ({ protectedClass }) => protectedClass.subtype ?? protectedClass.hasRule(action),
    );
    return remember(this.#writable, action, () =>
      this.hasRule(action) ? this.#allowedToWrite(asked, action) : FALSE,
    );
  }

  /** Where the caller may write a part of the embedded object at `prefix`, whose class need have no rule for that. */
  writableAt(prefix: string, action: WriteAction): Filter {
    const asked = this.#partsAt(prefix).filter(
      ({ protectedClass }) => prefix && protectedClass.hasRule(action),
    );
    return this.#allowedToWrite(asked, action);
  }

  /** Whether the functions of the embedded class at `prefix` show a field of one row. */
  async showsEmbedded(row: object, prefix: string, field: FieldName, place: Place): Promise<boolean> {
    for (const { protectedClass, access } of prefix ? this.#partsAt(prefix) : []) {
      if (protectedClass.subtype && !(row instanceof protectedClass.subtype.target)) continue;
      if (!allows(await access.judge?.(protectedClass.objectIn(row), place), field)) return false;
    }
    return true;
  }

  /** Where rules show a field of the object at `prefix`, as far as that is known without reading rows. */
  maskOf(field: FieldName, prefix = ''): Filter {
    return this.protectedClasses.length === 0
      ? TRUE
      : this.#mask({ prefix, property: field.property }, [field]);
  }

  /** The same for any property, in the schema or not. A function's list says nothing of one that is no field. */
  maskAt(step: Step): Filter {
    return this.#mask(step, this.fieldsAt(step));
  }

  /** Where a caller who has passed the guards of the type as a whole is sure to be shown a field. */
  whereShown(field: FieldModel, prefix = ''): Filter {
    const { property } = field;
    if (!isVisible(visibilityOf(field), this.caller.execution)) return FALSE;
    // No function is asked about an embedded object that is not selected.
    if (prefix && this.#partsAt(prefix).some(({ access }) => access.judge)) return FALSE;
    const hasOwnGuard = (each: ProtectedClass): boolean =>
      each.prefix === prefix &&
      (prefix || each.subtype ? each.guarded(property) : each.guardsOf(property)).length > 0;
    return this.protectedClasses.some(hasOwnGuard)
      ? this.#whereShown(prefix + property, { hiding: ['refuses', 'depends'] })
      : this.maskOf(field, prefix);
  }

  /** Where a client's search may use the value of a field. A subtype that guards it keeps its own values out. */
  searchMask(field: FieldName, prefix = ''): Filter {
    const closed = this.protectedClasses.filter((protectedClass) => {
      const guarded =
        protectedClass.subtype && protectedClass.prefix === prefix
          ? protectedClass.guarded(field.property)
          : [];
      return (
        !guarded.some((each) => waivesGuards(each.field)) && this.caller.askGuards(guarded).kind !== 'passes'
      );
    });
    return filters.and(this.maskOf(field, prefix), ...closed.map(outside));
  }

  /** Where the column at a path may order rows although no client asked for that, and so appear in cursors. */
  orderMask(path: string): Filter {
    const masks = stepsOf(path).map(({ prefix, property }) => {
      const judging = this.allParts.filter(
        ({ protectedClass, access }) => access.judge && protectedClass.prefix === prefix,
      );
      // No row is read and judged for the sake of an embedded object.
      const unsure = judging.filter(
        ({ access }) => prefix && (access.judgeAnywhere ?? !access.queryable?.has(property)),
      );
      return filters.and(
        this.maskOf({ name: property, property }, prefix),
        ...unsure.map(({ protectedClass }) => outside(protectedClass)),
      );
    });
    return filters.and(...masks);
  }

  /** The fields of a property, in every class that has a say in it. */
  fieldsAt({ prefix, property }: Step): FieldModel[] {
    return this.protectedClasses.flatMap((each) => (each.prefix === prefix ? each.fieldsOf(property) : []));
  }

  /** The error of a guard that keeps the caller from every field of the type. */
  typeRefusal(): Error | undefined {
    return this.#refusals(({ subtype, prefix }) => !subtype && !prefix)[0]?.error;
  }

  /** Refuses to filter, sort or aggregate by a field that a guard refuses the caller. */
  requireUnguarded(field: FieldModel, prefix = ''): void {
    const isOwn = (protectedClass: ProtectedClass): boolean =>
      !protectedClass.subtype && protectedClass.prefix === prefix;
    const [refusal] = waivesGuards(field) ? [] : this.#refusals(isOwn, field.property);
    if (refusal) throw refusal.error;
  }

  /** Refuses to filter, sort or aggregate by a field whose visibility only a function knows. */
  requireQueryable(field: FieldName, prefix = ''): void {
    for (const { protectedClass, access } of this.allParts) {
      if (!access.judge || protectedClass.prefix !== prefix) continue;
      if (access.queryable?.has(field.property) || access.queryable?.has(field.name)) continue;
      const name = prefix ? protectedClass.model.name : this.type.name;
      throw notQueryable(`filter, sort or aggregate by ${name}.${field.name}: it is not in`);
    }
  }

  /** Refuses to search inside an embedded object where only a function could tell whether it exists. */
  requireSearchable({ prefix, property }: Step): void {
    for (const { protectedClass, access } of this.allParts) {
      if (access.judgeAnywhere && protectedClass.prefix === `${prefix}${property}.`)
        throw unsearchable(protectedClass.model.name, 'it is embedded');
    }
  }

  /** Refuses to count rows, or to ask whether there are any, where a guard refuses or only a function could tell. */
  requireCountable(): void {
    const refusal = this.typeRefusal();
    if (refusal) throw refusal;
    if (this.parts.some(({ access }) => access.judge && !access.queryable))
      throw notQueryable(`count or search ${this.type.name}: that needs`);
  }

  #allowedToWrite(parts: readonly PolicyPart[], action: WriteAction): Filter {
    return filters.and(
      ...parts.map(({ protectedClass, access }) =>
        this.caller.allowedBy(protectedClass, access.writes?.(action) ?? false),
      ),
    );
  }

  #partsAt(prefix: string): PolicyPart[] {
    return this.allParts.filter(({ protectedClass }) => protectedClass.prefix === prefix);
  }

  #gatherMasks(): void {
    const { caller, masks } = this;
    const { source } = this.type;
    const relations = [...(source?.relations.keys() ?? [])];
    const narrow = (path: string, mask: Filter): void =>
      void masks.set(path, filters.and(masks.get(path) ?? TRUE, mask));
    const hide = (path: string, mask: Filter): void => {
      narrow(path, mask);
      for (const inner of relations) if (inner !== path && isWithin(inner, path)) narrow(inner, mask);
    };
    for (const { protectedClass, access } of this.allParts) {
      const { prefix } = protectedClass;
      for (const [property, conditions] of access.fields)
        hide(prefix + property, caller.allowedBy(protectedClass, conditions));
      // An embedded object that its class hides is null with no error, so its values are masked and not its field.
      const shown = prefix && access !== NO_ACCESS ? caller.allowedBy(protectedClass, access.rows) : TRUE;
      for (const path of shown === TRUE ? [] : [...(source?.columns.keys() ?? []), ...relations])
        if (path.startsWith(prefix)) narrow(path, shown);
    }
    // The base type keeps a field that a subtype removes, so that subtype's rows have no value for it.
    for (const protectedClass of this.protectedClasses) {
      for (const [property, rules] of protectedClass.subtype ? protectedClass.visibleFields : [])
        if (!isVisible(rules, caller.execution))
          hide(protectedClass.prefix + property, outside(protectedClass));
    }
  }

  /** `fields` are the names by which a function's list may show the property. */
  #mask({ prefix, property }: Step, fields: readonly FieldName[]): Filter {
    const inner = `${prefix}${property}.`;
    const parts = this.allParts.map(({ protectedClass, access }) => {
      if (protectedClass.prefix === inner) return this.caller.allowedBy(protectedClass, access.rows);
      const isAsked = protectedClass.prefix === prefix && fields.length > 0;
      return isAsked && !fields.some((field) => allows(access.verdict, field))
        ? outside(protectedClass)
        : TRUE;
    });
    return filters.and(this.masks.get(prefix + property) ?? TRUE, ...parts);
  }

  #whereShown(path: string, { verdicts = true, hiding }: Showing): Filter {
    const masks = stepsOf(path).flatMap((step) => {
      const { prefix, property } = step;
      const hides = (protectedClass: ProtectedClass): boolean =>
        protectedClass.prefix === prefix &&
        (!isVisible(protectedClass.visibleFields.get(property) ?? [], this.caller.execution) ||
          hiding.some((kind) => this.caller.askGuards(protectedClass.guarded(property)).kind === kind));
      return [
        this.#mask(step, verdicts ? this.fieldsAt(step) : []),
        ...this.protectedClasses.filter(hides).map(outside),
      ];
    });
    return filters.and(...new Set(masks));
  }

  #refusalsAt({ prefix, property }: Step): Error[] {
    return this.#refusals((protectedClass) => protectedClass.prefix === prefix, property).map(
      ({ error }) => error,
    );
  }

  /** The chosen classes whose guards refuse a property, or without one every field. */
  #refusals(
    isChosen: (protectedClass: ProtectedClass) => boolean,
    property?: string,
  ): { protectedClass: ProtectedClass; error: Error }[] {
    return this.protectedClasses.filter(isChosen).flatMap((protectedClass) => {
      const answer = this.caller.askGuards(protectedClass.guarded(property));
      return answer.kind === 'refuses' ? { protectedClass, error: answer.error } : [];
    });
  }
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
