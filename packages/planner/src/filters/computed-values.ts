import {
  atInputPath,
  badInput,
  FALSE,
  filters,
  isPromise,
  keyText,
  TRUE,
  type Column,
  type Expression,
  type FieldModel,
  type Filter,
  type InputPath,
  type InputValueModel,
  type Measure,
  type ObjectModel,
  type Relation,
} from '@wormwood/core';
import type { ComputedField, ComputedTotal, Reference } from '../fields/computed-formula';
import type { Policy } from '../rules/policy';
import { MissingValue, type FieldName } from '../rules/policy-parts';
import { requireQueryable, unsearchable } from '../rules/search-checks';
import { checkText, Conditions } from './conditions';
import { parseProperties } from './filter-parser';
import { maskedValue } from './order-parser';
import type { ParserContext } from './parser-context';

type Arguments = Readonly<Record<string, unknown>>;

/** Rows of one type, as one caller sees them. */
export interface SeenRows {
  readonly model: ObjectModel;
  readonly policy: Policy;
  /** The properties that a function rule hides on these very rows. */
  readonly hidden?: readonly string[];
}

/** Where a caller is sure to be shown a property. Unlike a method's `needs`, this heeds guards and `@Visible` too. */
export function whereReadable({ model, policy, hidden }: SeenRows, path: string): Filter {
  if (hidden?.includes(path.split('.')[0] as string)) return FALSE;
  if (policy.protectedClasses.length === 0) return TRUE;
  for (const { protectedClass, access } of policy.allParts) {
    if (access.judge && protectedClass.prefix && path.startsWith(protectedClass.prefix))
      throw unsearchable(protectedClass.model.name, 'it is embedded');
  }
  const field = [...model.fields.values()].find(({ property }) => property === path);
  return field ? policy.whereShown(field) : policy.maskAlong(path, { hiding: ['refuses', 'depends'] });
}

/**
 * Whether a client's arguments could make a field fail for some values and not for others, as an overflow does.
 * The error would tell what a row holds, so such a field must never be worked out from hidden data.
 */
export function mayBeProbed({ definition, field }: ComputedField): boolean {
  return definition.kind === 'sql' && field.args.length > 0;
}

/** Makes the columns of computed fields for one caller, with their rules round every value that is read. */
export class ComputedValues {
  constructor(private readonly view: ParserContext) {}

  /** A selected field. Its own rule keeps it from being worked out where it is hidden. */
  selected(computed: ComputedField, rows: SeenRows, args: Arguments): Column {
    return this.#column(computed, rows, args, [], rows.policy.maskOf(computed.field));
  }

  /** A field that is filtered, sorted, aggregated or grouped by. Its own rule is left to `maskOf`. */
  searched(computed: ComputedField, model: ObjectModel, args: Arguments, path: InputPath): Column {
    const { field } = computed;
    const policy = this.view.policy(model);
    for (const each of [field, ...(field.computedFrom ?? [])]) requireQueryable(policy, each);
    if (!mayBeProbed(computed)) return this.#column(computed, { model, policy }, args, path, TRUE);
    // A store may test a filter before the row rule.
    const judged = this.view.judgedRows(model, [field, ...(field.computedFrom ?? [])]);
    const mask = filters.and(policy.rows, policy.searchMask(field), judged);
    return this.#column(computed, { model, policy }, args, path, mask, true);
  }

  #column(
    { field, definition, column, references, total }: ComputedField,
    rows: SeenRows,
    given: Arguments,
    path: InputPath,
    mask: Filter,
    isProbed = false,
  ): Column {
    const values = field.args.map((arg) => this.#argument(arg, given[arg.name], [...path, arg.name]));
    const args = Object.fromEntries(field.args.map(({ name }, index) => [name, values[index]]));
    const property = values.length > 0 ? field.property + keyText(values) : field.property;
    const { kind, where } = definition;
    const { context } = this.view.execution;
    const inputs = total
      ? [
          this.#total(
            total,
            rows,
            property,
            typeof where === 'function' ? where(args as never, context as never) : (where ?? true),
          ),
        ]
      : references.map((reference) => this.#value(reference, rows, []));
    return atInputPath(path, () =>
      column.forUse({ kind, property, inputs, args, context, mask, mayBeProbed: isProbed }),
    );
  }

  #argument({ type, defaultValue }: InputValueModel, given: unknown, path: InputPath): unknown {
    const { execution, options, fields } = this.view;
    const value = given === undefined ? defaultValue : given;
    if (value === null || value === undefined) return null;
    atInputPath(path, () => {
      if (type.lists) new Conditions(execution, options, false).list([value].flat());
      checkText(value);
    });
    const decoded = fields.computed.build.runtime.convertInput(
      { ...type, validate: undefined },
      value,
      execution,
      path,
    );
    const result = type.validate?.['~standard'].validate(decoded) ?? { value: decoded };
    if (isPromise(result)) throw new TypeError('The validator of a computed field must not be async');
    if (result.issues) throw badInput(result.issues[0]?.message ?? 'It is not valid', path);
    return result.value;
  }

  /** Adds to `using` the fields of these rows that it reads. */
  #value(reference: Reference, rows: SeenRows, using: FieldName[]): Expression {
    const { relations: [relation, ...further] = [], path, column, computed } = reference;
    const mask = this.#read(rows, relation?.property ?? path, using);
    if (relation) {
      const { filter, result: value } = this.#beyond(rows, relation, (related, used) =>
        this.#value({ ...reference, relations: further }, related, used),
      );
      return maskedValue(mask, { kind: 'related', relation, filter, value });
    }
    if (!computed) return maskedValue(mask, { kind: 'column', column });
    using.push(...(computed.field.computedFrom ?? []));
    return maskedValue(mask, { kind: 'column', column: this.#column(computed, rows, {}, [], TRUE) });
  }

  #read(rows: SeenRows, path: string, using: FieldName[]): Filter {
    using.push(...rows.policy.fieldsAt({ prefix: '', property: path.split('.')[0] as string }).slice(0, 1));
    return whereReadable(rows, path);
  }

  /** Runs `work` on the rows that a relation leads to, and gives the filter for those that the caller may use. */
  #beyond<Result>(
    { model }: SeenRows,
    relation: Relation,
    work: (related: SeenRows, using: FieldName[]) => Result,
  ): { filter: Filter; result: Result } {
    const { view } = this;
    const target = view.typeBeyond(model, relation);
    const policy = view.policy(target);
    const using: FieldName[] = [];
    const result = work({ model: target, policy }, using);
    for (const field of using) requireQueryable(policy, field);
    return { filter: view.related([{ relation, model: target }], using), result };
  }

  #total(
    { relation, measure: kind, type, of }: ComputedTotal,
    rows: SeenRows,
    property: string,
    where: unknown,
  ): Expression {
    const { filter, result } = this.#beyond(rows, relation, (related, using) => {
      const measure: Measure =
        kind !== 'count' && of ? { kind, value: this.#value(of, related, using) } : { kind: 'count' };
      return { measure, matching: this.#matching(related, relation, where, using) };
    });
    const { target: source } = relation;
    const column = this.view.fields.computed.build.adapterOf(source).totalColumn?.({
      property,
      type,
      source,
      measure: result.measure,
      relation,
      filter: filters.and(filter, result.matching),
    }) as Column;
    return maskedValue(whereReadable(rows, relation.property), { kind: 'column', column });
  }

  #matching({ model }: SeenRows, { target }: Relation, where: unknown, used: FieldName[]): Filter {
    if (typeof where !== 'object' || where === null) return where === true ? TRUE : FALSE;
    const maskAt = (
      holder: ObjectModel,
      policy: Policy,
      path: string,
      fields: readonly FieldModel[],
    ): Filter => {
      for (const field of path.includes('.') ? [] : fields) requireQueryable(policy, field);
      return whereReadable({ model: holder, policy }, path);
    };
    try {
      return parseProperties(this.view, target, where, { guard: model, used, maskAt });
    } catch (error) {
      // As in a rule, `context.user?.id` matches nothing for a caller who is signed out.
      if (error instanceof MissingValue) return FALSE;
      throw error;
    }
  }
}
