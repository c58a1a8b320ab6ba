import * as orm from 'typeorm';
import { Authorize, Crud, Field, GlobalId, List, ObjectType, Resolver } from 'wormwood';
import { columnTypes } from '../../../../test/support/column-types';
import type { TestDatabase } from '../../../../test/support/databases';
import type { Dice } from './dice';

type Options = orm.ColumnOptions;

/** A kind of column: values that it must keep exactly, and one that it must refuse. */
export interface ValueKind {
  options: Options;
  values: unknown[];
  refused?: unknown;
  /** For a number: its least increment, and its value after one up or down, or undefined if that does not fit. */
  step?: { unit: number | string; add: (value: any, sign: number) => unknown };
}

export interface Link {
  name: string;
  kind: 'manyToOne' | 'oneToOne' | 'manyToMany';
  /** The table that owns the relation, and the one that it leads to. */
  from: Table;
  to: Table;
  /** The relation's name in `to`. */
  back: string;
  cascades: boolean;
  cascadesBack: boolean;
  isRequired: boolean;
  setsNull: boolean;
  isEmbedded: boolean;
}

export interface Table {
  name: string;
  /** The key that a client gives the row with this number, if any. */
  keyOf: (serial: number) => Record<string, unknown>;
  keyColumns: Record<string, PropertyDecorator[]>;
  /** By path: `extra.x` is in an embedded class. */
  columns: Record<string, ValueKind>;
  softDeletes: boolean;
  isVersioned: boolean;
  /** Its `delete` rule refuses the rows that are `pinned`. */
  guardsPinned: boolean;
  tree?: 'closure-table' | 'materialized-path' | 'nested-set';
  parent?: Link;
  entity?: any;
}

function addToBigInt(value: string, sign: number) {
  const sum = BigInt(value) + BigInt(sign);
  return BigInt.asIntN(64, sum) === sum ? String(sum) : undefined;
}

function addToDecimal(value: string, sign: number) {
  const units = BigInt(value.replace('.', '')) + BigInt(sign);
  const digits = String(units < 0 ? -units : units).padStart(5, '0');
  return `${units < 0 ? '-' : ''}${digits.slice(0, -4)}.${digits.slice(-4)}`;
}

function valueKinds(database: TestDatabase): ValueKind[] {
  const types = columnTypes(database);
  const wide = database.name === 'sqlite' ? '123456789.1234' : '123456789012345.4567';
  return [
    {
      options: { ...types.text, length: 12 },
      values: ['', "it's", '日本 😀', '\\?$1'],
      refused: 'x'.repeat(13),
    },
    {
      options: { type: 'int' },
      values: [0, -2147483648, 2147483647],
      step: {
        unit: 1,
        add: (value, sign) => (((value + sign) | 0) === value + sign ? value + sign : undefined),
      },
    },
    {
      options: { type: 'bigint' },
      values: ['9007199254740993', '-9223372036854775808'],
      step: { unit: '1', add: addToBigInt },
    },
    {
      options: { type: 'decimal', precision: 19, scale: 4 },
      values: [wide, '-0.0001', '19.0000'],
      refused: '0.00001',
      step: { unit: '0.0001', add: addToDecimal },
    },
    { options: types.double, values: [0.1, -1e-7, 123456789.12345679] },
    { options: types.boolean, values: [true, false] },
    { options: { type: 'date' }, values: ['2024-02-29', '1000-01-01', '9999-12-31'] },
    { options: types.instant, values: ['2024-03-10T02:30:00.120Z', '1999-12-31T23:59:59.999Z'] },
    { options: types.json, values: [{ a: [1, null] }, [], '123', 0, false, { toJSON: 1 }] },
    { options: { type: 'simple-array' }, values: [['a', 'b c'], []], refused: ['a,b'] },
  ];
}

function keyKinds(database: TestDatabase): Pick<Table, 'keyOf' | 'keyColumns'>[] {
  const { PrimaryColumn, PrimaryGeneratedColumn } = orm;
  const byDatabase = <T>(choices: Record<string, T>) => choices[database.name];
  const given = (options: Options, valueOf: (serial: number) => unknown) => ({
    keyColumns: { code: [PrimaryColumn(options as any), Field()] },
    keyOf: (serial) => ({ code: valueOf(serial) }),
  });
  const made = (decorator: PropertyDecorator) => ({ keyColumns: { code: [decorator] }, keyOf: () => ({}) });
  const random = byDatabase({
    sqlite: 'lower(hex(randomblob(16)))',
    postgres: 'gen_random_uuid()',
    mysql: '(uuid())',
    mssql: 'newid()',
  });
  const now = byDatabase({
    sqlite: "strftime('%Y-%m-%d %H:%M:%f', 'now') || '123'",
    postgres: 'clock_timestamp()',
    mysql: 'CURRENT_TIMESTAMP(6)',
    mssql: 'sysdatetime()',
  });
  // Neighbours that a double cannot tell apart.
  const huge = (serial: number) => String(9007199254740992n + BigInt(serial));
  const bytes = byDatabase<Options>({ sqlite: { type: 'blob' }, postgres: { type: 'bytea' } });
  return [
    made(PrimaryGeneratedColumn()),
    made(PrimaryGeneratedColumn('uuid')),
    given({ type: 'varchar', length: 20 }, (serial) => `Key_${serial}%`),
    given({ type: 'bigint' }, huge),
    given({ type: 'decimal', precision: 18, scale: 0 }, database.name === 'sqlite' ? String : huge),
    made(PrimaryColumn('varchar', { length: 36, default: () => random })),
    {
      keyColumns: {
        code: [
          PrimaryColumn((bytes ?? { type: 'varbinary', length: 4 }) as any),
          (prototype: any) => {
            prototype.mint = function () {
              this.code = Buffer.from([0xff, 0, this.serial >> 8, this.serial]);
            };
            orm.BeforeInsert()(prototype, 'mint');
          },
        ],
      },
      keyOf: () => ({}),
    },
    {
      keyColumns: {
        code: [PrimaryColumn('int'), Field()],
        at: [PrimaryColumn({ ...columnTypes(database).instant, default: () => now } as any)],
      },
      keyOf: (serial) => ({ code: serial }),
    },
  ];
}

function randomTable(dice: Dice, database: TestDatabase, name: string): Table {
  const keys = keyKinds(database);
  const tree = dice.chance(0.3)
    ? dice.pick(['closure-table', 'materialized-path', 'nested-set'] as const)
    : undefined;
  const paths = dice.chance(0.5) ? ['x', 'y'] : ['x', 'extra.y', 'extra.z'];
  return {
    name,
    // TypeORM makes a closure table's columns without their key's length or precision.
    ...dice.pick(tree ? [keys[0], keys[1], keys[3]] : keys),
    columns: Object.fromEntries(paths.map((path) => [path, dice.pick(valueKinds(database))])),
    softDeletes: dice.chance(0.4),
    isVersioned: dice.chance(0.3),
    guardsPinned: dice.chance(0.5),
    tree,
  };
}

export interface Mapping {
  tables: Table[];
  links: Link[];
}

export function randomMapping(dice: Dice, database: TestDatabase): Mapping {
  const tables = ['Ant', 'Bee', 'Cat'].map((name) => randomTable(dice, database, name));
  const link = (index: number, from: Table, to: Table, kind: Link['kind']): Link => {
    const isRequired = kind === 'manyToOne' && tables.indexOf(to) < tables.indexOf(from) && dice.chance(0.3);
    // TypeORM refuses a relation that cascades from both sides.
    const cascading = dice.pick(['owner', 'owner', 'inverse', 'inverse', 'inverse', 'neither']);
    return {
      name: `link${index}`,
      back: `back${index}`,
      kind,
      from,
      to,
      cascades: cascading === 'owner',
      cascadesBack: cascading === 'inverse',
      isRequired,
      // SQL Server refuses several paths of such actions.
      setsNull: !isRequired && database.name !== 'mssql' && dice.chance(0.3),
      isEmbedded: kind === 'manyToOne' && !isRequired && 'extra.y' in from.columns && dice.chance(0.5),
    };
  };
  const kinds = ['manyToOne', 'manyToOne', 'manyToOne', 'oneToOne', 'manyToMany'] as const;
  const links = kinds.map((kind, index) => {
    const from = dice.pick(tables);
    return link(
      index,
      from,
      dice.pick(kind === 'manyToOne' ? tables : tables.filter((each) => each !== from)),
      kind,
    );
  });
  for (const table of tables.filter(({ tree }) => tree)) {
    table.parent = { ...link(links.length, table, table, 'manyToOne'), isEmbedded: false, setsNull: false };
    links.push(table.parent);
  }
  return { tables, links };
}

function namedClass(name: string): any {
  return { [name]: class {} }[name];
}

function decorate(target: any, property: string, ...decorators: any[]) {
  for (const decorator of decorators) decorator(target.prototype, property);
}

function defineLink(link: Link, embedded: Map<Table, any>) {
  const { name, back, kind, from, to } = link;
  const own = {
    cascade: link.cascades,
    nullable: !link.isRequired,
    ...(link.setsNull && { onDelete: 'SET NULL' as const }),
  };
  const other = { cascade: link.cascadesBack };
  const path = link.isEmbedded ? `extra.${name}` : name;
  const holder = link.isEmbedded ? embedded.get(from) : from.entity;
  const [near, far] = [() => from.entity, () => to.entity];
  if (link === from.parent) {
    decorate(holder, name, orm.TreeParent(), Field());
    decorate(holder, back, orm.TreeChildren(other), Field());
  } else if (kind === 'manyToOne') {
    decorate(holder, name, orm.ManyToOne(far, back, own), Field());
    decorate(to.entity, back, orm.OneToMany(near, path, other), Field());
  } else if (kind === 'oneToOne') {
    decorate(holder, name, orm.OneToOne(far, back, own), orm.JoinColumn(), Field());
    decorate(to.entity, back, orm.OneToOne(near, path, other), Field());
  } else {
    decorate(holder, name, orm.ManyToMany(far, back, { cascade: link.cascades }), orm.JoinTable(), Field());
    decorate(to.entity, back, orm.ManyToMany(near, path, other), Field());
  }
}

/** Makes the mapping's entities, and gives a resolver that lists each. Every row has a `serial` that the test gives it. */
export function defineEntities({ tables, links }: Mapping, database: TestDatabase) {
  const types = columnTypes(database);
  const embedded = new Map(tables.map((table) => [table, namedClass(`${table.name}Extra`)]));
  const Lists = namedClass('Lists');
  Resolver()(Lists);
  for (const table of tables) {
    const entity = (table.entity = namedClass(table.name));
    for (const [property, decorators] of Object.entries(table.keyColumns))
      decorate(entity, property, ...decorators);
    decorate(entity, 'id', GlobalId());
    decorate(entity, 'serial', orm.Column('int', { unique: true }), Field());
    decorate(entity, 'pinned', orm.Column({ ...types.boolean, default: false }), Field());
    for (const [path, { options }] of Object.entries(table.columns)) {
      const holder = path.includes('.') ? embedded.get(table) : entity;
      decorate(holder, path.split('.').at(-1)!, orm.Column({ ...options, nullable: true }), Field());
    }
    if ('extra.y' in table.columns) {
      ObjectType()(embedded.get(table));
      decorate(
        entity,
        'extra',
        orm.Column(() => embedded.get(table)),
        Field(),
      );
    }
    if (table.softDeletes) decorate(entity, 'deletedAt', orm.DeleteDateColumn({ type: types.instant.type }));
    if (table.isVersioned) decorate(entity, 'version', orm.VersionColumn({ type: 'int' }));
    const some = () => ({ serial: { _gt: 0 } });
    const deletable = () => !table.guardsPinned || { pinned: { _eq: false } };
    const tree = table.tree ? [orm.Tree(table.tree)] : [];
    const rules = Authorize({ rows: some, create: some, update: some, delete: deletable });
    for (const decorator of [orm.Entity(), ...tree, ObjectType(), Crud(), rules] as any[]) decorator(entity);
    decorate(
      Lists,
      `${table.name.toLowerCase()}s`,
      List(() => entity),
    );
  }
  for (const link of links) defineLink(link, embedded);
  return Lists;
}
