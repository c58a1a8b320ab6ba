import {
  getNamedType,
  getNullableType,
  isAbstractType,
  isCompositeType,
  isEnumType,
  isInputObjectType,
  isListType,
  isNonNullType,
  isUnionType,
  type GraphQLArgument,
  type GraphQLCompositeType,
  type GraphQLField,
  type GraphQLInputObjectType,
  type GraphQLInputType,
  type GraphQLNamedType,
  type GraphQLObjectType,
  type GraphQLSchema,
  type GraphQLUnionType,
} from 'graphql';
import { encodeGlobalId } from 'wormwood';
import type { Blueprint, EntityPlan } from './blueprint';
import type { Dice } from './dice';
import { IDS, ROWS, WORDS } from './worlds';

type Field = GraphQLField<unknown, unknown>;

export const MARKER = 'marker';

const OPERATORS = /^_(eq|neq|gt|lte|in|contains|is_null|not|or|count)$/;
const SIZES = ['first', 'last', 'limit'];
const isFilter = (type: GraphQLInputObjectType) => type.name.startsWith('Cql');

/** Writes random documents from a schema alone, so that whatever it offers is tried. */
export class Documents {
  #aliases = 0;

  constructor(
    private readonly dice: Dice,
    private readonly schema: GraphQLSchema,
    private readonly blueprint: Blueprint,
    /** The first id of the tenant's own rows. */
    private readonly firstId: number,
  ) {}

  query(): string {
    const fields = Object.values(this.schema.getQueryType()!.getFields()).filter(
      ({ name }) => name[0] !== '_',
    );
    return `{ ${this.#field(this.dice.pick(fields), 3)} }`;
  }

  /** Every value of every key, as a gateway or someone posing as one could send them. */
  entities(): string[] {
    const ids = Array.from({ length: IDS }, (_, index) => [
      this.firstId + index,
      52 - this.firstId + index,
    ]).flat();
    const idsOf = (name: string) => {
      const scalar = this.#planIn(name)!.isNode ? 'ID' : 'Int';
      const { shape } = this.#planIn(name)!;
      const isAbstract = shape === 'interface' && !/Special|Ordinary/.test(name);
      return ids.map((id) =>
        this.#id(scalar, isAbstract ? `${id % 2 ? 'Special' : 'Ordinary'}${name}` : name, id),
      );
    };
    const types = this.schema.getPossibleTypes(this.schema.getType('_Entity') as GraphQLUnionType);
    return types.map(({ name }) => {
      const { parent } = this.#planIn(name)!;
      const keys = [
        ...idsOf(name).map((id) => `id: ${id}`),
        ...WORDS.flatMap((word) => [`note: "${word}"`, `detail: { code: "${word}" }`]),
        ...WORDS.flatMap((word) => [0, 1, 2, 3, 4].map((amount) => `title: "${word}", amount: ${amount}`)),
        ...idsOf(parent.target).map((id) =>
          parent.embedded ? `detail: { parent: { id: ${id} } }` : `parent: { id: ${id} }`,
        ),
      ];
      const representations = keys.map((key) => `{ __typename: "${name}", ${key} }`);
      return `{ _entities(representations: [${representations.join()}]) { __typename ... on ${name} { id title } } }`;
    });
  }

  /** Every field of every row, as the planner reads them and as a resolver does, so that chance misses no plain leak. */
  sweeps(): string[] {
    const everything = (type: GraphQLNamedType, depth: number): string => {
      const fields = Object.values((type as GraphQLObjectType).getFields()).flatMap(
        ({ name, type: wrapped }) => {
          const inner = getNamedType(wrapped);
          if (!isCompositeType(inner)) return depth > 0 || /^(id|title|code|score)$/.test(name) ? name : [];
          const isFollowed = !name.endsWith('Page') && (depth > 0 || type.name.endsWith('Detail'));
          return isFollowed ? `${name} ${everything(inner, depth - 1)}` : [];
        },
      );
      return `{ __typename ${fields.join(' ')} }`;
    };
    return Object.values(this.schema.getQueryType()!.getFields())
      .filter(({ name }) => /^[a-z]+as(Found)?$/.test(name))
      .map(({ name, type }) => {
        // Alone, since a field that `needs` a relation replaces what the resolver had loaded.
        const fields = Object.keys((getNamedType(type) as GraphQLObjectType).getFields());
        const loaded = fields.filter((each) => each.endsWith('Loaded')).join(' ');
        return `{ ${name} ${everything(getNamedType(type), 1)} ${loaded && `alone: ${name} { ${loaded} }`} }`;
      });
  }

  /** An update of each row that a change may have inserted: hidden or missing, the reply must be one. */
  probes(): string[] {
    const updates = Object.values(this.schema.getMutationType()!.getFields()).filter(({ name }) =>
      /^update(?!Each)\w+a$/.test(name),
    );
    return updates.map(({ name, args }) => {
      const idType = getNamedType(
        (getNamedType(args[0]!.type) as GraphQLInputObjectType).getFields().id!.type,
      );
      const id = this.#id(idType.name, name, this.firstId + ROWS + this.dice.below(IDS - ROWS));
      return `mutation { ${name}(input: { id: ${id}, patch: { title: "a" } }) { __typename } }`;
    });
  }

  /** A generated write. `undo` restores what a delete has taken. */
  mutation(): { source: string; undo?: string } {
    const fields = this.schema.getMutationType()!.getFields();
    const writes = Object.values(fields).filter(({ name }) => /^(create|update|delete)/.test(name));
    const updates = writes.filter(({ name }) => name.startsWith('update'));
    const field = this.dice.pick(this.dice.chance(0.3) ? updates : writes);
    const input = this.#literal(field.args[0]!.type, 4, field.name, field.name);
    const call = ({ name, type }: Field, given: string) =>
      `${name}(input: ${given}) ${this.#selection(getNamedType(type) as GraphQLCompositeType, 2)}`;
    const write = (each: Field) => `mutation { ${call(each, input)} }`;
    if (!field.name.startsWith('delete') && this.dice.chance(0.2)) {
      const next = this.dice.pick(updates);
      const more = call(next, this.#literal(next.args[0]!.type, 4, next.name, next.name));
      return { source: `mutation @atomic { ${call(field, input)} next: ${more} }` };
    }
    const restore = field.name.startsWith('delete')
      ? fields[field.name.replace('delete', 'restore')]
      : undefined;
    return { source: write(field), undo: restore && write(restore) };
  }

  /** One for each event of each type. A row whose title starts with MARKER always passes. */
  subscriptions(): { field: string; source: string }[] {
    return Object.values(this.schema.getSubscriptionType()!.getFields()).map(({ name, type, args }) => {
      const where = args[0] && this.dice.chance(0.4) && this.#literal(args[0].type, 2, 'where', name);
      const given = where ? `(where: { _or: [${where}, { title: { _starts_with: "${MARKER}" } }] })` : '';
      const selection = this.#selection(getNamedType(type) as GraphQLCompositeType, 2);
      return { field: name, source: `subscription { event: ${name}${given} { title ... ${selection} } }` };
    });
  }

  #selection(type: GraphQLCompositeType, depth: number): string {
    const { dice } = this;
    // The wrappers of a page or a payload cost no depth.
    const isWrapper = /(Connection|Edge|Aggregate\w*|Group\w*|Payload|Detail|PageInfo)$/.test(type.name);
    const within = isWrapper ? depth : depth - 1;
    const fields = (isUnionType(type) ? [] : Object.values(type.getFields())).filter((field) => {
      if (!isCompositeType(getNamedType(field.type))) return dice.chance(0.7);
      if (field.name === 'detail') return dice.chance(0.7);
      return field.name === 'parent' || !isWrapper ? depth > 1 && dice.chance(0.3) : dice.chance(0.6);
    });
    const parts = fields.map((field) => this.#field(field, field.name === 'parent' ? depth - 1 : within));
    for (const each of isAbstractType(type) ? this.schema.getPossibleTypes(type) : [])
      if (dice.chance(0.5)) parts.push(`... on ${each.name} ${this.#selection(each, Math.min(depth, 2))}`);
    return `{ __typename ${parts.join(' ')} }`;
  }

  #field(field: Field, depth: number): string {
    const type = getNamedType(field.type);
    const size = this.dice.pick(SIZES);
    const isGiven = ({ name, type: given }: GraphQLArgument) =>
      isNonNullType(given) ||
      name === size ||
      (/^(where|orderBy|having)$/.test(name) && this.dice.chance(0.5));
    const args = field.args
      .filter(isGiven)
      .map(({ name, type: given }) => `${name}: ${this.#literal(given, 3, name, type.name)}`);
    const call = `${field.name}_${this.#aliases++}: ${field.name}${args.length > 0 ? `(${args.join(', ')})` : ''}`;
    return isCompositeType(type) ? `${call} ${this.#selection(type, depth)}` : call;
  }

  /** `about` is a name that holds the name of the type whose ids are meant. */
  #literal(wrapped: GraphQLInputType, depth: number, name: string, about: string): string {
    const { dice } = this;
    const type = getNullableType(wrapped);
    if (isListType(type)) {
      const length = name === 'by' ? 1 : 1 + dice.below(2);
      return `[${Array.from({ length }, () => this.#literal(type.ofType, depth, name, about)).join(', ')}]`;
    }
    if (isInputObjectType(type))
      return isFilter(type) ? this.#filter(type, depth) : this.#input(type, depth, about);
    if (isEnumType(type)) return dice.pick(type.getValues()).name;
    if (type.name === 'Boolean') return String(name !== '_is_null' || dice.chance(0.5));
    if (type.name === 'String') return `"${dice.pick(WORDS)}"`;
    // Whether bad input is refused must not follow hidden data either.
    if (SIZES.includes(name)) return String(dice.chance(0.03) ? -1 : 1 + dice.below(5));
    if (!/^(ids?|connect|disconnect|set|delete)$/.test(name)) return String(dice.below(5));

    // Now and then, a row of the other tenant that shares the tables.
    const id =
      (dice.chance(0.9) ? this.firstId : 52 - this.firstId) +
      (dice.chance(0.7) ? dice.below(ROWS) : ROWS + dice.below(IDS - ROWS));
    return this.#id(type.name, about, id);
  }

  #id(scalar: string, about: string, id: number): string {
    return scalar === 'ID' ? `"${encodeGlobalId(this.#typeNameIn(about), id)}"` : String(id);
  }

  #filter(type: GraphQLInputObjectType, depth: number): string {
    const fields = Object.values(type.getFields()).filter((field) => {
      const { name } = getNamedType(field.type);
      if (name === 'CqlOpIdInput' || (field.name.startsWith('_') && !OPERATORS.test(field.name)))
        return false;
      return depth > 0 || !/^Cql(Filter|Order)\w+Input$/.test(name);
    });
    if (fields.length === 0) return '{}';
    // A computed field's arguments and direction go beside whatever else is chosen, as may a total's `where`.
    const chosen = new Set([
      this.dice.pick(fields.filter(({ name }) => name !== 'where')),
      ...fields.filter(
        ({ name }) => /^(args|direction)$/.test(name) || (name === 'where' && this.dice.chance(0.5)),
      ),
    ]);
    const entries = [...chosen].map(
      ({ name, type: inner }) => `${name}: ${this.#literal(inner, depth - 1, name, '')}`,
    );
    return `{ ${entries.join(', ')} }`;
  }

  #input(type: GraphQLInputObjectType, depth: number, about: string): string {
    const fields = Object.values(type.getFields());
    const takesOne =
      type.name.endsWith('GroupByInput') ||
      fields.some(({ name }) => name === 'connect' || name === 'create');
    const chosen = takesOne
      ? [this.dice.pick(fields)]
      : fields.filter(({ name, type: given }) => {
          const isNested = isInputObjectType(getNamedType(given));
          if (isNonNullType(given) || name === 'where' || name === 'patch') return true;
          return name !== 'clientMutationId' && (depth > 1 || !isNested) && this.dice.chance(0.25);
        });
    const entries = chosen.map(({ name, type: given }) => {
      return `${name}: ${this.#literal(given, depth - 1, name, this.#targetOf(about, name) ?? about)}`;
    });
    return `{ ${entries.join(', ')} }`;
  }

  #planIn(about: string): EntityPlan | undefined {
    return this.blueprint.entities.find(({ name }) => about.toLowerCase().includes(name.toLowerCase()));
  }

  #targetOf(about: string, field: string): string | undefined {
    if (field === 'parent') return this.#planIn(about)?.parent.target;
    return field === 'peers' ? this.#planIn(about)?.peers : this.#planIn(field)?.name;
  }

  #typeNameIn(about: string): string {
    const { name, shape } = this.#planIn(about) ?? this.dice.pick(this.blueprint.entities);
    const prefix = /Special|Ordinary/.exec(about)?.[0];
    return (prefix ?? (shape === 'interface' ? this.dice.pick(['Special', 'Ordinary']) : '')) + name;
  }
}
