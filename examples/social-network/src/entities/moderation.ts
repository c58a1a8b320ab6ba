import { Column, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { Authorize, Field, GlobalId, Implements, Node, ObjectType, Visible } from 'wormwood';
import type { Context } from '../context';
import { Post } from './posts';
import { User } from './users';

const isAdmin = ({ admin }: Context): boolean => admin === true;

/** For anyone but an admin, this type and the fields that lead to it are not in the schema at all. */
@Entity()
@ObjectType()
@Implements(Node)
@Visible(isAdmin)
@Authorize({ rows: isAdmin })
export class Report {
  @PrimaryGeneratedColumn() @GlobalId() id!: number;
  @Column('text') @Field() reason!: string;

  @ManyToOne(() => Post, { nullable: false, onDelete: 'CASCADE' }) @Field() post!: Post;
  @ManyToOne(() => User, { nullable: false }) @Field() reporter!: User;
}
