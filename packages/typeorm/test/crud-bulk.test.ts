import {
  BeforeUpdate,
  Column,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  UpdateDateColumn,
  VersionColumn,
} from 'typeorm';
import { Field } from 'wormwood';
import { columnTypes } from '../../../test/support/column-types';
import { databases } from '../../../test/support/databases';
import { useWrites, Writable } from './crud-api';

describe.each(databases)('bulk writes on $name', (database) => {
  const open = useWrites(database);
  const { text } = columnTypes(database);
  const mine = ({ org }) => ({ org: { _eq: org } });
  const rules = { rows: mine, create: mine, update: mine, delete: mine };
  const options = { presets: { org: ({ org }) => org } };

  @Entity('depot')
  @Writable(options, rules)
  class Depot {
    @PrimaryColumn('int') @Field() id!: number;
    @Column('int') org!: number;
    @ManyToOne(() => Depot) @Field() supplier!: Depot;
  }

  @Entity('crate')
  @Writable(options, rules)
  class Crate {
    @PrimaryGeneratedColumn() @Field() id!: number;
    @Column('int') org!: number;
    @Column(text) @Field() name!: string;
    @Column('int', { default: 7 }) @Field() size!: number;
    @Column({ ...text, nullable: true }) @Field({ writable: false }) slug!: string;
    @VersionColumn({ type: 'int' }) @Field() version!: number;
    @UpdateDateColumn() changed!: Date;
    @ManyToOne(() => Depot) @Field() depot!: Depot;
    @ManyToMany(() => Depot) @JoinTable() @Field() stops!: Depot[];
    @OneToMany(() => Seal, (seal) => seal.crate, { cascade: true }) @Field() seals!: object[];

    @BeforeUpdate() makeSlug() {
      this.slug = `${this.name}-${this.size}`;
    }
  }

  @Entity('seal')
  @Writable(options, rules)
  class Seal {
    @PrimaryGeneratedColumn('uuid') @Field() id!: string;
    @Column('int') org!: number;
    @Column(text) @Field() mark!: string;
    @ManyToOne(() => Crate, (crate) => crate.seals) @Field() crate!: Crate;
  }

  it('take a few statements for 500 rows, with their links, listeners and rules', async () => {
    const { api, dataSource, write } = await open([Depot, Crate, Seal], { limits: { maxPageSize: 2000 } });
    const context = { org: 1 };
    const counted = async (call: string, variables = {}, declared = '') => {
      const { result, statements } = await dataSource.record(() =>
        api.data(`mutation ${declared} { result: ${call} }`, variables, context),
      );
      // SQL Server takes 2,100 parameters at a time.
      expect(statements.length).toBeLessThanOrEqual(database.name === 'mssql' ? 25 : 20);
      return result.result;
    };
    await write('createDepots(input: { depots: [{ id: 1 }, { id: 2 }] })', context);

    const places = Array.from({ length: 500 }, (_, index) => index);
    const crates = places.map((index) => ({
      name: `c${index}`,
      ...(index % 2 === 0 && { size: index }),
      depot: { connect: 1 + (index % 2) },
      stops: { connect: [2] },
      seals: { create: [{ mark: `c${index}` }] },
    }));
    const created = await counted(
      'createCrates(input: { crates: $crates }) { crates { name size depot { id } stops { id } seals { mark } } }',
      { crates },
      '($crates: [CrateCreateInput!]!)',
    );
    expect(created.crates).toEqual(
      crates.map(({ name, size = 7, depot }) => ({
        name,
        size,
        depot: { id: depot.connect },
        stops: [{ id: 2 }],
        seals: [{ mark: name }],
      })),
    );

    const all = 'where: { id: { _gt: 0 } }';
    const updated = await counted(
      `updateCrates(input: { ${all}, patch: { size: 7, depot: { connect: 2 }, stops: { connect: [1] } } }) { crates { slug version stops { id } } }`,
    );
    expect(updated.crates).toEqual(
      places.map((index) => ({ slug: `c${index}-7`, version: 2, stops: [{ id: 1 }, { id: 2 }] })),
    );

    expect(await counted(`deleteCrates(input: { ${all} }) { count }`)).toEqual({ count: 500 });
    expect(await dataSource.manager.count(Seal)).toBe(0);
  });

  it('let a row refer to one before it, and name the row that refers to none', async () => {
    const { write, refusal } = await open([Depot, Crate, Seal]);
    const create = (last: number) =>
      `createDepots(input: { depots: [{ id: 1 }, { id: 2, supplier: { connect: 1 } }, { id: 3, supplier: { connect: ${last} } }] }) { depots { supplier { id } } }`;
    expect(await refusal(create(9), { org: 1 })).toMatchObject({
      code: 'NOT_FOUND',
      inputPath: ['input', 'depots', 2, 'supplier', 'connect'],
    });
    expect(await write(create(2), { org: 1 })).toEqual({
      depots: [{ supplier: null }, { supplier: { id: 1 } }, { supplier: { id: 2 } }],
    });
  });
});
