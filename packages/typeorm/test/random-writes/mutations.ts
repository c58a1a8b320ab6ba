import type { Dice } from './dice';
import type { Link, Table } from './mappings';
import { mayGo, Refusal, type Model, type Row } from './model';

export interface Step {
  mutation: string;
  input: object;
  /** The rows whose own columns it may change, beside links, deletes and versions. */
  patched: number[];
  /** Does the same to the model. */
  apply(): void;
}

/** An input, and what it does to the row that it is for. */
interface Change {
  input: Record<string, any>;
  effects: ((row: Row) => void)[];
}

function setPath(input: Record<string, any>, path: string, value: unknown) {
  const [outer, inner] = path.split('.');
  input[outer] = inner ? { ...input[outer], [inner]: value } : value;
}

/** Makes random mutations that suit the model's rows. */
export class Mutations {
  #serials = 0;
  /** A row is linked at most once in a mutation, so that the order of its parts does not matter. */
  #used = new Set<number>();

  constructor(
    private readonly dice: Dice,
    private readonly model: Model,
    private readonly ids: Map<number, string>,
  ) {}

  next(): Step {
    const { dice, model } = this;
    const kinds = [
      'create',
      'createMany',
      'update',
      'update',
      'update',
      'updateMany',
      'updateEach',
      'increment',
      'changeRelated',
      'changeRelated',
      'upsert',
      'delete',
      'delete',
      'deleteMany',
      'restore',
      'restore',
    ] as const;
    for (;;) {
      this.#used.clear();
      const kind = model.rows.length < 10 ? dice.pick(kinds.slice(0, 2)) : dice.pick(kinds);
      const step = this[kind](dice.pick(model.mapping.tables));
      if (step) return step;
    }
  }

  create(table: Table): Step | undefined {
    const made = this.#newRow(table, 2);
    return (
      made && {
        mutation: `create${table.name}`,
        input: made.input,
        patched: [],
        apply: () => void made.insert(),
      }
    );
  }

  createMany(table: Table): Step | undefined {
    const made = [1, 2, 3].map(() => this.#newRow(table, 1));
    if (made.includes(undefined)) return undefined;
    const input = { [`${table.name.toLowerCase()}s`]: made.map((each) => each!.input) };
    return {
      mutation: `create${table.name}s`,
      input,
      patched: [],
      apply: () => made.forEach((each) => each!.insert()),
    };
  }

  update(table: Table): Step | undefined {
    const row = this.dice.pick(this.model.live(table));
    if (!row) return undefined;
    this.#used.add(row.serial);
    const change = this.#values(table);
    this.#links(table, change, 1, row);
    return this.#patching(
      `update${table.name}`,
      { id: this.ids.get(row.serial), patch: change.input },
      [row],
      change,
    );
  }

  updateMany(table: Table): Step | undefined {
    const { where, rows } = this.#matching(table);
    const change = this.#values(table);
    for (const link of this.dice.some(this.model.mapping.links, 0.4))
      if (link.from === table && link.kind === 'manyToOne') this.#connect(link, change, rows);
    return rows[0] && this.#patching(`update${table.name}s`, { where, patch: change.input }, rows, change);
  }

  updateEach(table: Table): Step | undefined {
    const rows = this.dice.some(this.model.live(table), 0.5);
    const changes = rows.map(() => this.#values(table));
    const updates = rows.map(({ serial }, index) => ({
      id: this.ids.get(serial),
      patch: changes[index].input,
    }));
    const apply = () => rows.forEach((row, index) => changes[index].effects.forEach((effect) => effect(row)));
    return {
      mutation: `updateEach${table.name}`,
      input: { updates },
      patched: rows.map(({ serial }) => serial),
      apply,
    };
  }

  increment(table: Table): Step | undefined {
    const { where, rows } = this.#matching(table);
    const [path, kind] = this.dice.pick(Object.entries(table.columns).filter(([, { step }]) => step)) ?? [];
    if (!kind?.step || rows.length === 0) return undefined;
    const { unit, add } = kind.step;
    const sign = this.dice.pick([1, -1]);
    const change: Change = { input: {}, effects: [] };
    setPath(change.input, path!, typeof unit === 'number' ? sign * unit : (sign < 0 ? '-' : '') + unit);
    change.effects.push(({ values }) => {
      const sum = values[path!] === null ? null : add(values[path!], sign);
      if (sum === undefined) throw new Refusal('BAD_USER_INPUT');
      values[path!] = sum;
    });
    return this.#patching(`update${table.name}s`, { where, increment: change.input }, rows, change);
  }

  /** A patch with one of `set`, `update` and `delete`, for a to-many relation. */
  changeRelated(table: Table): Step | undefined {
    const { dice, model, ids } = this;
    const row = dice.pick(model.live(table));
    const link = dice.pick(
      model.mapping.links.filter(({ kind, from, to }) =>
        to === table ? kind !== 'oneToOne' : from === table && kind === 'manyToMany',
      ),
    );
    if (!row || !link) return undefined;
    const owns = link.to !== table;
    const others = model.live(owns ? link.to : link.from);
    const isLinked = (other: Row) =>
      (owns ? row : other).links[link.name].includes((owns ? other : row).serial);
    const chosen = others.filter((other) => dice.chance(isLinked(other) ? 0.6 : 0.1));
    const step = (change: object, apply: () => void, patched: Row[] = []): Step => ({
      mutation: `update${table.name}`,
      input: { id: ids.get(row.serial), patch: { [owns ? link.name : link.back]: change } },
      patched: patched.map(({ serial }) => serial),
      apply,
    });
    const requireLinked = () => {
      if (!chosen.every(isLinked)) throw new Refusal('NOT_FOUND');
    };
    const chosenIds = chosen.map(({ serial }) => ids.get(serial));

    const action = dice.pick(['set', 'update', 'delete']);
    if (action === 'update') {
      const changes = chosen.map(() => this.#values(chosen[0].table));
      const update = chosenIds.map((id, index) => ({ id, patch: changes[index].input }));
      const patch = () =>
        chosen.forEach((other, index) => changes[index].effects.forEach((effect) => effect(other)));
      return step({ update }, () => (requireLinked(), patch()), chosen);
    }
    if (action === 'delete') {
      return step({ delete: chosenIds }, () => {
        if (chosen.some((other) => isLinked(other) && !mayGo(other))) throw new Refusal('FORBIDDEN');
        requireLinked();
        model.delete(chosen);
        // A cascade has taken the row itself, for which no `update` rule holds.
        if (!model.live(table).includes(row)) throw new Refusal('FORBIDDEN');
      });
    }
    if (link.isRequired || (link === link.from.parent && table.tree === 'nested-set')) return undefined;
    return step({ set: chosenIds }, () => {
      for (const other of others.filter((each) => isLinked(each) !== chosen.includes(each))) {
        const [owner, { serial }] = owns ? [row, other] : [other, row];
        const kept =
          link.kind === 'manyToMany' ? owner.links[link.name].filter((each) => each !== serial) : [];
        owner.links[link.name] = chosen.includes(other) ? [...kept, serial] : kept;
      }
    });
  }

  upsert(table: Table): Step | undefined {
    const field = table.name.toLowerCase();
    const row = this.dice.pick(this.model.live(table));
    const mutation = `upsert${table.name}`;
    const needsLink = this.model.mapping.links.some(({ from, isRequired }) => from === table && isRequired);
    if (!row || needsLink || this.dice.chance(0.5)) {
      const step = this.create(table);
      return step && { ...step, mutation, input: { by: 'SERIAL', [field]: step.input } };
    }
    const change = this.#values(table);
    const values = { ...change.input, ...table.keyOf(row.serial), serial: row.serial };
    return this.#patching(mutation, { by: 'SERIAL', [field]: values }, [row], change);
  }

  delete(table: Table): Step | undefined {
    const row = this.dice.pick(this.model.live(table));
    const apply = () => this.model.delete([row]);
    return (
      row && { mutation: `delete${table.name}`, input: { id: this.ids.get(row.serial) }, patched: [], apply }
    );
  }

  deleteMany(table: Table): Step {
    const { where, rows } = this.#matching(table);
    return {
      mutation: `delete${table.name}s`,
      input: { where },
      patched: [],
      apply: () => this.model.delete(rows),
    };
  }

  restore(table: Table): Step | undefined {
    const row = this.dice.pick(this.model.rows.filter((each) => each.table === table && each.deletedBy));
    const apply = () => this.model.restore(row);
    return (
      row && { mutation: `restore${table.name}`, input: { id: this.ids.get(row.serial) }, patched: [], apply }
    );
  }

  #patching(mutation: string, input: object, rows: Row[], { effects }: Change): Step {
    const apply = () => rows.forEach((row) => effects.forEach((effect) => effect(row)));
    return { mutation, input, patched: rows.map(({ serial }) => serial), apply };
  }

  #matching(table: Table) {
    const rows = this.dice.some(this.model.live(table), 0.4);
    return { where: { serial: { _in: [-1, ...rows.map(({ serial }) => serial)] } }, rows };
  }

  #values(table: Table): Change {
    const { dice } = this;
    const change: Change = { input: {}, effects: [] };
    for (const [path, { values, refused }] of dice.some(Object.entries(table.columns), 0.6)) {
      const value = refused && dice.chance(0.03) ? refused : dice.pick([...values, null]);
      setPath(change.input, path, value);
      change.effects.push((row) => {
        if (refused && value === refused) throw new Refusal('BAD_USER_INPUT');
        row.values[path] = value;
      });
    }
    if (dice.chance(0.2)) {
      const pinned = (change.input.pinned = dice.chance(0.7));
      change.effects.push((row) => (row.pinned = pinned));
    }
    return change;
  }

  /** `beneath` is the relation that it gets from the row that it is created in. */
  #newRow(table: Table, depth: number, beneath?: Link) {
    const { model } = this;
    const serial = ++this.#serials;
    const change = this.#values(table);
    Object.assign(change.input, { serial }, table.keyOf(serial));
    this.#links(table, change, depth, undefined, beneath);
    const owned = model.mapping.links.filter(({ from }) => from === table);
    for (const link of owned.filter((each) => each !== beneath && !change.input[each.name])) {
      // A nested set has one root.
      const isRoot = link === table.parent && table.tree === 'nested-set';
      if (isRoot && !model.rows.some((row) => row.table === table) && !this.#used.has(0)) this.#used.add(0);
      else if ((link.isRequired || isRoot) && !this.#connect(link, change, [])) return undefined;
    }
    const insert = (): Row => {
      const values = Object.fromEntries(Object.keys(table.columns).map((path) => [path, null]));
      const row = {
        table,
        serial,
        pinned: false,
        values,
        links: Object.fromEntries(owned.map(({ name }) => [name, []])),
      };
      model.rows.push(row);
      for (const effect of change.effects) effect(row);
      return row;
    };
    return { input: change.input, insert };
  }

  #links(table: Table, change: Change, depth: number, row: Row | undefined, beneath?: Link) {
    for (const link of this.dice.some(this.model.mapping.links, 0.5).filter((each) => each !== beneath)) {
      const fromOwner = link.from === table && (link.to !== table || this.dice.chance(0.5));
      if (link.kind === 'manyToMany' && (fromOwner || link.to === table))
        this.#junction(link, fromOwner, change, depth, row);
      else if (fromOwner) this.#ownKey(link, change, depth, row);
      else if (link.to === table) this.#dependents(link, change, depth, row);
    }
  }

  #unused(rows: Row[]): Row | undefined {
    const row = this.dice.pick(rows.filter(({ serial }) => !this.#used.has(serial)));
    if (row) this.#used.add(row.serial);
    return row;
  }

  #connect(link: Link, { input, effects }: Change, rows: Row[]): boolean {
    const { model } = this;
    const free = (row: Row) => model.referrers(link, row).every((holder) => rows.includes(holder));
    const target =
      link.kind === 'oneToOne'
        ? this.#unused(model.live(link.to).filter(free))
        : this.dice.pick(model.live(link.to));
    if (!target) return false;
    setPath(input, link.isEmbedded ? `extra.${link.name}` : link.name, {
      connect: this.ids.get(target.serial),
    });
    effects.push((row) => (row.links[link.name] = [target.serial]));
    return true;
  }

  #ownKey(link: Link, change: Change, depth: number, row: Row | undefined) {
    const path = link.isEmbedded ? `extra.${link.name}` : link.name;
    const isNestedSet = link === link.from.parent && link.from.tree === 'nested-set';
    const action = isNestedSet ? 'connect' : this.dice.pick(['connect', 'connect', 'create', 'disconnect']);
    const made = action === 'create' && depth > 0 && this.#newRow(link.to, 0);
    if (made && !made.input[link.back]) {
      setPath(change.input, path, { create: made.input });
      change.effects.push((owner) => (owner.links[link.name] = [made.insert().serial]));
    } else if (action === 'disconnect' && row && !link.isRequired) {
      setPath(change.input, path, { disconnect: true });
      change.effects.push((owner) => (owner.links[link.name] = []));
    } else {
      this.#connect(link, change, row ? [row] : []);
    }
  }

  #dependents(link: Link, { input, effects }: Change, depth: number, row: Row | undefined) {
    const { dice, model } = this;
    const isOne = link.kind === 'oneToOne';
    const current = row ? model.referrers(link, row) : [];
    if (isOne && current.some(({ deletedBy, serial }) => deletedBy || this.#used.has(serial))) return;
    const listed = (value: unknown) => (isOne ? value : [value]);
    const replace = () => isOne && current.forEach((old) => (old.links[link.name] = []));
    const action = dice.pick(['connect', 'create', 'create', 'disconnect']);
    if (isOne) for (const { serial } of current) this.#used.add(serial);

    const made = action === 'create' && depth > 0 && this.#newRow(link.from, depth - 1, link);
    if (made) {
      input[link.back] = { create: listed(made.input) };
      return void effects.push((parent) => (replace(), (made.insert().links[link.name] = [parent.serial])));
    }
    const other = this.#unused(model.live(link.from));
    const mayUnlink =
      row && !link.isRequired && !(link === link.from.parent && link.from.tree === 'nested-set');
    if (!other || (link === link.from.parent && !row)) return;
    if (action === 'disconnect' && mayUnlink) {
      input[link.back] = { disconnect: isOne || [this.ids.get(other.serial)] };
      effects.push((parent) =>
        isOne
          ? replace()
          : (other.links[link.name] = other.links[link.name].filter((serial) => serial !== parent.serial)),
      );
    } else {
      input[link.back] = { connect: listed(this.ids.get(other.serial)) };
      effects.push((parent) => (replace(), (other.links[link.name] = [parent.serial])));
    }
  }

  #junction(link: Link, fromOwner: boolean, { input, effects }: Change, depth: number, row: Row | undefined) {
    const { dice, model } = this;
    const table = fromOwner ? link.to : link.from;
    const set = (own: Row, other: Row, isLinked: boolean) => {
      const [owner, { serial }] = fromOwner ? [own, other] : [other, own];
      owner.links[link.name] = [
        ...owner.links[link.name].filter((each) => each !== serial),
        ...(isLinked ? [serial] : []),
      ];
    };
    const connected = dice.some(model.live(table), 0.3);
    const disconnected = row ? dice.some(model.live(table), 0.3) : [];
    const made = depth > 0 && dice.chance(0.3) && this.#newRow(table, 0, link);
    const idsOf = (rows: Row[]) => rows.map(({ serial }) => this.ids.get(serial));
    input[fromOwner ? link.name : link.back] = {
      connect: idsOf(connected),
      ...(row && { disconnect: idsOf(disconnected) }),
      ...(made && { create: [made.input] }),
    };
    effects.push((own) => {
      for (const other of disconnected) set(own, other, false);
      for (const other of [...connected, ...(made ? [made.insert()] : [])]) set(own, other, true);
    });
  }
}
