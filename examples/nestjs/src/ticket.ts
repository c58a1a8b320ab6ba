import { Field, ID, ObjectType } from '@nestjs/graphql';
import { Column, CreateDateColumn, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import * as ww from 'wormwood';
import type { Context } from './caller';
import { Role, User } from './user';

@Entity()
@ObjectType()
@ww.ObjectType()
@ww.Authorize<Ticket, Context>({
  rows: ({ user }) => user?.role === Role.AGENT || { customerId: { _eq: user?.id } },
})
export class Ticket {
  @PrimaryGeneratedColumn() @Field(() => ID) id!: number;
  @Column('text') @Field() @ww.Field() subject!: string;
  @Column('boolean', { default: true }) @Field() @ww.Field() open!: boolean;
  @CreateDateColumn() @Field() @ww.Field() createdAt!: Date;
  @Column('int') customerId!: number;
  @ManyToOne(() => User) @ww.Field() customer!: User;
}
