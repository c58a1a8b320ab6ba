import {
  Column,
  Entity,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  type Relation,
} from 'typeorm';
import {
  Authorize,
  Connection,
  everyone,
  Expose,
  Field,
  GlobalId,
  Implements,
  Node,
  ObjectType,
} from 'wormwood';
import type { Context } from '../context';
import type { Comment, Post } from './posts';

@Entity()
@ObjectType()
@Implements(Node)
@Authorize<User, Context>({
  rows: everyone,
  fields: { email: ({ admin, userId }) => admin || { id: { _eq: userId } } },
})
export class User {
  @PrimaryGeneratedColumn() @GlobalId() @Expose() id!: number;
  @Column('varchar') @Field() name!: string;
  @Column('varchar', { unique: true }) @Field() @Expose() email!: string;
  @Column('text', { nullable: true }) @Field() bio!: string | null;
  @Column('simple-enum', { enum: ['member', 'admin'], default: 'member' }) @Field() role!: 'member' | 'admin';

  @OneToMany('Post', 'author') @Field() @Connection({ name: 'postsConnection' }) posts!: Post[];
  @OneToMany('Comment', 'author') @Field() comments!: Comment[];

  @OneToMany(() => Friendship, (friendship) => friendship.user)
  @Connection({ name: 'friends', through: 'friend' })
  friendships!: Friendship[];

  @Field(() => String, { needs: ['name'] })
  initials(): string {
    return this.name.replace(/(\S)\S*\s*/gu, '$1');
  }
}

/** One row for each direction. Its fields become those of the `friends` edge. */
@Entity()
@ObjectType()
@Authorize({ rows: everyone })
export class Friendship {
  @PrimaryColumn('int') userId!: number;
  @PrimaryColumn('int') friendId!: number;
  @Column('date') @Field() since!: string;

  @ManyToOne(() => User, (user) => user.friendships) user!: Relation<User>;
  @ManyToOne(() => User) friend!: Relation<User>;
}
