import {
  allows,
  FALSE,
  filters,
  isVisible,
  TRUE,
  visibilityOf,
  waivesGuards,
  type FieldModel,
  type Filter,
  type ObjectModel,
  type ProtectedClass,
} from '@wormwood/core';
import { stepsOf, type Step } from '../fields/property-paths';
import { outside, type Caller, type FieldName, type PolicyPart } from './policy-parts';
import { propertyMasks } from './property-masks';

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
  readonly masks: ReadonlyMap<string, Filter>;
  /** The parts that speak of whole rows. */
  readonly parts: readonly PolicyPart[];
  /** Whether a function must be asked about each row. */
  readonly judged: boolean;
  /** Whether that function may hide rows which a count or search in the store would find. */
  readonly hidesRows: boolean;
  /** Whether that function is asked about the way back along a relation too. */
  readonly judgesLink: boolean;

  constructor(
    readonly type: Pick<ObjectModel, 'name' | 'source'>,
    readonly protectedClasses: readonly ProtectedClass[],
    readonly allParts: readonly PolicyPart[],
    readonly caller: Caller,
    link: Link = { shown: TRUE },
  ) {
    const ofRows = allParts.filter(({ protectedClass }) => !protectedClass.prefix);
    const refused = this.refusals(({ subtype, prefix }) => subtype !== undefined && !prefix);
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
    this.masks = propertyMasks(type.source, protectedClasses, allParts, caller);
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
    if (prefix && this.partsAt(prefix).some(({ access }) => access.judge)) return FALSE;
    const hasOwnGuard = (each: ProtectedClass): boolean =>
      each.prefix === prefix &&
      (prefix || each.subtype ? each.guarded(property) : each.guardsOf(property)).length > 0;
    return this.protectedClasses.some(hasOwnGuard)
      ? this.maskAlong(prefix + property, { hiding: ['refuses', 'depends'] })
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
    return this.refusals(({ subtype, prefix }) => !subtype && !prefix)[0]?.error;
  }

  /** The parts of the row itself, or of the embedded class at `prefix`. */
  partsAt(prefix: string): PolicyPart[] {
    return this.allParts.filter(({ protectedClass }) => protectedClass.prefix === prefix);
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

  /** Where every property on the way to `path` is shown. */
  maskAlong(path: string, { verdicts = true, hiding }: Showing): Filter {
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

  /** The chosen classes whose guards refuse a property, or without one every field. */
  refusals(
    isChosen: (protectedClass: ProtectedClass) => boolean,
    property?: string,
  ): { protectedClass: ProtectedClass; error: Error }[] {
    return this.protectedClasses.filter(isChosen).flatMap((protectedClass) => {
      const answer = this.caller.askGuards(protectedClass.guarded(property));
      return answer.kind === 'refuses' ? { protectedClass, error: answer.error } : [];
    });
  }
}
