import { Field, ID, ObjectType, registerEnumType } from '@nestjs/graphql';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import * as ww from 'wormwood';
import type { Context } from './caller';

export enum Role {
  CUSTOMER = 'customer',
  AGENT = 'agent',
}
registerEnumType(Role, { name: 'Role' });

@Entity()
@ObjectType()
@ww.ObjectType()
@ww.Authorize<User, Context>({ rows: ({ user }) => user?.role === Role.AGENT || { id: { _eq: user?.id } } })
export class User {
  @PrimaryGeneratedColumn() @Field(() => ID) id!: number;
  @Column('text') @Field() @ww.Field() name!: string;
  @Column('text') @Field(() => Role) @ww.Field() role!: Role;
}
