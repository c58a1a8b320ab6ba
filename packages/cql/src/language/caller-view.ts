import {
  allows,
  filters,
  isVisible,
  limitExceeded,
  remember,
  TRUE,
  visibilityOf,
  WormwoodError,
  type Execution,
  type Filter,
  type InputPath,
  type ObjectModel,
  type OrderKey,
  type Source,
  type Tuple,
  type Verdict,
} from '@wormwood/core';
import type { CqlOptions } from '../options';
import { parseProperties, parseWhere } from './filter-parser';
import { keysFilter } from './keys-filter';
import { parseOrder } from './order-parser';
import type { Perspective } from './perspective';
import { isUnruled, partsOf, Policy, ruleFilter, unsearchable, type Named } from './policy';
import type { Hop, QueryField, QueryFields, Subject } from './query-fields';

// Each search through judged rows sends their keys to the store, so a request may repeat only so many.
const KEYS_PER_ROW = 5;

/** The verdict on every row of a type, for searches that pass through it. One of these is set. */
export interface Survey {
  readonly pending?: Promise<unknown>;
  readonly rows?: readonly { readonly key: Tuple; readonly verdict: Verdict | undefined }[];
  readonly error?: unknown;
}

/** What a view needs to know of its schema. */
export interface Vocabulary {
  readonly options: CqlOptions;
  readonly fields: QueryFields;
  modelOf(source: Source): ObjectModel;
  subtypesOf(model: ObjectModel): readonly ObjectModel[];
  survey(model: ObjectModel, view: CallerView): Survey;
}

/** Turns one caller's filters and orders into trees that hold their rules. */
export class CallerView implements Perspective {
  readonly options: CqlOptions;
  readonly fields: QueryFields;
  /** Async rules and surveys that have yet to answer. What was worked out meanwhile is safe, but may be too narrow. */
  readonly pending: Promise<unknown>[] = [];
  /** The lists of keys that stand for function rules in the filters made so far. */
  readonly surveyFilters: Filter[] = [];
  readonly #policies = new Map<ObjectModel, Policy>();
  #keysSent = 0;

  constructor(
    private readonly vocabulary: Vocabulary,
    readonly execution: Execution,
  ) {
    this.options = vocabulary.options;
    this.fields = vocabulary.fields;
  }

  policy(model: ObjectModel | undefined): Policy {
    const subtypes = model ? this.vocabulary.subtypesOf(model) : [];
    if (!model || (isUnruled(model) && subtypes.every(isUnruled))) return Policy.UNRULED;
    return remember(this.#policies, model, () => {
      const parts = partsOf(model, subtypes, this.execution);
      const policy = new Policy(model.name, parts, (part, conditions) =>
        ruleFilter(part, conditions, this.execution, (source, rule) => parseProperties(this, source, rule)),
      );
      for (const { access } of policy.parts) if (access.pending) this.pending.push(access.pending);
      return policy;
    });
  }

  /** A view for code that cannot wait: it refuses a search that would need rows read and judged first. */
  withoutSurveys(): CallerView {
    const { vocabulary, options, fields } = this;
    const modelOf = vocabulary.modelOf.bind(vocabulary);
    const subtypesOf = vocabulary.subtypesOf.bind(vocabulary);
    return new CallerView({ options, fields, modelOf, subtypesOf, survey: () => ({}) }, this.execution);
  }

  modelOf(source: Source): ObjectModel {
    return this.vocabulary.modelOf(source);
  }

  maskOf({ model }: Pick<Subject, 'model'>, { field }: Pick<QueryField, 'field'>): Filter {
    if (!isVisible(visibilityOf(field), this.execution)) {
      throw new WormwoodError(
        'FORBIDDEN',
        `Cannot filter, sort or aggregate by "${field.name}" on type "${model.name}"`,
      );
    }
    const policy = this.policy(model);
    policy.requireQueryable(field);
    const embedded = field.embedded ? this.embeddedRows(field.type.named as ObjectModel) : TRUE;
    return filters.and(policy.maskOf(field), embedded);
  }

  embeddedRows(model: ObjectModel): Filter {
    const policy = this.policy(model);
    if (policy.hidesRows) throw unsearchable(model.name, 'it is embedded');
    return policy.rows;
  }

  related([hop, ...further]: readonly Hop[], using: readonly Named[], filter: Filter = TRUE): Filter {
    const { model, relation } = hop as Hop;
    const [next] = further;
    const policy = this.policy(model);
    policy.requireCountable();
    const onward = next
      ? filters.and(
          policy.masks.get(next.relation.property) ?? TRUE,
          filters.exists(next.relation, this.related(further, using, filter)),
        )
      : filter;
    const judged = policy.hidesRows ? this.#surveyed(model, next ? [] : using) : TRUE;
    return filters.and(policy.rowsVia(relation), judged, onward);
  }

  /** The filter of a field's `where` argument alone, without the type's row rule. It adds the fields that it uses to `using`. */
  where(model: ObjectModel, args: Record<string, unknown>, using: Named[] = []): Filter {
    const name = this.options.argumentNames?.where ?? 'where';
    const given = args[name] ?? undefined;
    return given === undefined ? TRUE : this.filter(model, given, [name], using);
  }

  /** The same, for a filter that is anywhere in a field's arguments. */
  filter(model: ObjectModel, where: unknown, path: InputPath, using: Named[]): Filter {
    return parseWhere(this, this.fields.subjectOf(model), where, path, using);
  }

  /** The keys of a field's `orderBy` argument, with no tie-break. */
  orderBy(model: ObjectModel, args: Record<string, unknown>, using: Named[] = []): OrderKey[] {
    const name = this.options.argumentNames?.orderBy ?? 'orderBy';
    const given = args[name] ?? undefined;
    return given === undefined ? [] : parseOrder(this, this.fields.subjectOf(model), given, [name], using);
  }

  /** A filter that the application wrote, by property names, over the unrestricted data. */
  rule(source: Source, where: object): Filter {
    return parseProperties(this, source, where);
  }

  /** The rows whose verdict shows all of `using`, by their keys. */
  #surveyed(model: ObjectModel, using: readonly Named[]): Filter {
    // While a rule is being asked, it may yet prove to need no survey.
    const survey = this.pending.length === 0 ? this.vocabulary.survey(model, this) : {};
    if (survey.pending) this.pending.push(survey.pending);
    if ('error' in survey) throw survey.error;
    if (!survey.rows) throw unsearchable(model.name, 'its rows cannot be judged here');
    const seen = survey.rows.filter(
      ({ verdict }) => verdict !== 'none' && using.every((field) => allows(verdict, field)),
    );
    const keys = seen.map(({ key }) => key);
    const { limits } = this.execution;
    if ((this.#keysSent += keys.length) > limits.maxRows * KEYS_PER_ROW)
      throw limitExceeded(limits, 'maxRows', 'The request searches too many rows');
    const filter = keysFilter(this, this.fields.subjectOf(model).source, keys);
    this.surveyFilters.push(filter);
    return filter;
  }
}
