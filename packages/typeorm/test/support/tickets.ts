import { Column, DeleteDateColumn, Entity, Index, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { Authorize, Connection, Field, Int, List, ObjectType, Resolver } from 'wormwood';
import { columnTypes } from '../../../../test/support/column-types';
import type { TestDatabase } from '../../../../test/support/databases';

/** The rules of one request. What is left out allows everything. */
export interface Rules {
  owner?: object;
  ticket?: object;
  due?: object;
}

export function declareTickets(database: TestDatabase, { softDeletes = false } = {}) {
  const types = columnTypes(database);

  @Entity()
  @ObjectType()
  @Authorize<any, Rules>({ rows: (rules) => rules.owner ?? true })
  class Owner {
    @PrimaryColumn('integer') @Field() id!: number;
    @Column(types.text) @Index() @Field() name!: string;
    @Column(types.text) @Field() unindexed!: string;
    @Column('int') @Index() @Field() team!: number;
    @Column('int', { nullable: true }) @Index() @Field(() => Int, { nullable: true }) floor!: number | null;
    @OneToMany(() => Ticket, (ticket) => ticket.owner) @Connection(() => Ticket) tickets!: Ticket[];
  }
  if (softDeletes) DeleteDateColumn({ ...types.instant })(Owner.prototype, 'deletedAt');

  @Entity()
  @ObjectType()
  @Index(['due', 'id'])
  @Authorize<any, Rules>({
    rows: (rules) => rules.ticket ?? true,
    fields: { due: (rules) => rules.due ?? true },
  })
  class Ticket {
    @PrimaryColumn('integer') @Field() id!: number;
    @Column(types.text) @Field() title!: string;
    @Column('int') @Index() @Field() author!: number;
    @Column('int') @Field() priority!: number;
    @Column('int') @Field() opened!: number;
    @Column('int', { nullable: true }) @Field(() => Int, { nullable: true }) due!: number | null;
    @Column('int', { nullable: true }) @Field(() => Int, { nullable: true }) unindexed!: number | null;
    @Column({ ...types.json, nullable: true }) @Field({ nullable: true }) data!: unknown;
    @Column('int') @Index() ownerId!: number;
    @Column('int', { nullable: true }) @Index() reviewerId!: number | null;
    @ManyToOne(() => Owner, { nullable: false }) @Field(() => Owner) owner!: Owner;
    @ManyToOne(() => Owner) @Field(() => Owner, { nullable: true }) reviewer!: Owner | null;
  }

  @Resolver()
  class Lists {
    @Connection(() => Ticket) tickets!: unknown;
    @Connection(() => Owner) owners!: unknown;
    @List(() => Ticket) ticketList!: Ticket[];
  }
  return { entities: [Owner, Ticket], resolvers: [Lists] };
}

/** TypeORM cannot declare an index whose columns run in different directions. */
export const MIXED_INDEX = 'CREATE INDEX by_urgency ON ticket (priority DESC, opened, id)';
