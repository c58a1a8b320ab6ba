import {
  allows,
  FALSE,
  filters,
  isVisible,
  remember,
  TRUE,
  WormwoodError,
  type Access,
  type Conditions,
  type Execution,
  type Filter,
  type ObjectModel,
  type Relation,
  type Source,
  type WriteAction,
} from '@wormwood/core';

/** A field, as rules and verdicts may name it. */
export interface Named {
  readonly name: string;
  readonly property: string;
}

/** One type's access, and the rows that it applies to. */
export interface PolicyPart {
  readonly model: ObjectModel;
  readonly access: Access;
  readonly applies: Filter;
}

const NO_ACCESS: Access = { rows: false, fields: new Map() };

export function isUnruled({ rules, visible }: ObjectModel): boolean {
  return !rules && visible.length === 0;
}

/** Asks the rules of a type and of its subtypes about one caller. */
export function partsOf(
  model: ObjectModel,
  subtypes: readonly ObjectModel[],
  execution: Execution,
): PolicyPart[] {
  return [model, ...subtypes].flatMap((each) => {
    const applies: Filter = each === model || !each.source ? TRUE : { kind: 'instance', source: each.source };
    const access = isVisible(each.visible, execution) ? each.rules?.access(execution) : NO_ACCESS;
    return access ? [{ model: each, access, applies }] : [];
  });
}

/** The rows that a part's conditions allow, and those that it does not apply to. */
export function ruleFilter(
  { model: { name, source }, applies }: PolicyPart,
  conditions: Conditions,
  { logger }: Execution,
  parseRule: (source: Source, rule: object) => Filter,
): Filter {
  let allowed = FALSE;
  try {
    if (conditions)
      allowed = filters.and(...conditions.map((rule) => (source ? parseRule(source, rule) : FALSE)));
  } catch (error) {
    // A missing value is the usual way in which a rule denies the signed-out.
    if (!(error instanceof MissingValue))
      logger.error(`A rule of ${name} is not a valid filter, so it denies`, error);
  }
  return filters.or(filters.not(applies), allowed);
}

/** What one caller may see of one type, as filters. It covers the subtypes that share the type's table. */
export class Policy {
  /** That of every caller, for a type that `isUnruled`. */
  static readonly UNRULED = new Policy('', [], () => FALSE);

  readonly rows: Filter;
  /** By property: where the field is visible under declarative rules. */
  readonly masks = new Map<string, Filter>();
  /** Whether a function must be asked about each row. */
  readonly judged: boolean;
  /** Whether that function may hide rows which a count or search in the store would find. */
  readonly hidesRows: boolean;
  /** The rows that the caller may create, update or delete. */
  readonly writable: (action: WriteAction) => Filter;

  constructor(
    private readonly typeName: string,
    readonly parts: readonly PolicyPart[],
    toFilter: (part: PolicyPart, conditions: Conditions) => Filter,
  ) {
    this.rows = filters.and(...this.parts.map((part) => toFilter(part, part.access.rows)));
    for (const part of this.parts) {
      for (const [property, conditions] of part.access.fields) {
        this.masks.set(property, filters.and(this.masks.get(property) ?? TRUE, toFilter(part, conditions)));
      }
    }
    const writable = new Map<WriteAction, Filter>();
    this.writable = (action): Filter =>
      remember(writable, action, () =>
        filters.and(
          this.parts.length > 0 ? TRUE : FALSE,
          ...this.parts.map((part) => toFilter(part, part.access.writes?.(action) ?? false)),
        ),
      );
    this.judged = this.parts.some(({ access }) => access.judge);
    this.hidesRows = this.parts.some(({ access }) => access.judgeAnywhere);
  }

  /** The rows that exist at the end of `relation`. A row whose own link is hidden belongs to no parent. */
  rowsVia(relation: Relation | undefined): Filter {
    const mask = relation?.inverseOf === undefined ? undefined : this.masks.get(relation.inverseOf);
    return mask ? filters.and(this.rows, mask) : this.rows;
  }

  /** Where a field is visible, as far as that is known without reading rows. */
  maskOf(field: Named): Filter {
    const withheld = this.parts.filter(({ access }) => !allows(access.verdict, field));
    return filters.and(
      this.masks.get(field.property) ?? TRUE,
      ...withheld.map(({ applies }) => filters.not(applies)),
    );
  }

  /** Refuses to filter, sort or aggregate by a field whose visibility only a function knows. */
  requireQueryable(field: Named): void {
    for (const { access } of this.parts) {
      if (!access.judge || access.queryable?.has(field.property) || access.queryable?.has(field.name))
        continue;
      throw this.#refusal(`filter, sort or aggregate by ${this.typeName}.${field.name}: it is not in`);
    }
  }

  /** Refuses to count rows, or to ask whether there are any, where only a function knows which are visible. */
  requireCountable(): void {
    if (this.parts.some(({ access }) => access.judge && !access.queryable)) {
      throw this.#refusal(`count or search ${this.typeName}: that needs`);
    }
  }

  #refusal(what: string): WormwoodError {
    return new WormwoodError('FORBIDDEN', `Not allowed to ${what} the "queryable" option of its rule`);
  }
}

/** Refuses a search whose answer would include rows that a function has not judged. */
export function unsearchable(typeName: string, reason: string): WormwoodError {
  return new WormwoodError(
    'FORBIDDEN',
    `Not allowed to search ${typeName}: ${reason}, so that needs "hidesRows: false" on its rule`,
  );
}

/** Thrown for `undefined` or `null` in a filter that the application wrote. */
export class MissingValue extends TypeError {}
