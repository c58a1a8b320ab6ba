import {
  Column,
  Entity,
  Index,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  type Relation,
} from 'typeorm';
import {
  Authorize,
  Computed,
  Connection,
  Crud,
  everyone,
  Field,
  GlobalId,
  Implements,
  Int,
  Node,
  ObjectType,
  sql,
  type Where,
} from 'wormwood';
import type { Context } from '../context';
import { Content } from './content';
import { User } from './users';

export enum Visibility {
  Public = 'public',
  Friends = 'friends',
  Draft = 'draft',
}

/** Signed out, `userId` is undefined, and a rule that holds undefined denies. */
const own = ({ userId }: Context): Where<Content> => ({ authorId: { _eq: userId } });

/** A draft is its author's alone, and a friends-only post is also for the author's friends. */
function visiblePosts({ userId }: Context): Where<Post> {
  const isPublic = { visibility: { _eq: Visibility.Public } };
  if (userId === undefined) return isPublic;
  const isFromFriend = {
    visibility: { _eq: Visibility.Friends },
    author: { friendships: { friendId: { _eq: userId } } },
  };
  return { _or: [isPublic, isFromFriend, { authorId: { _eq: userId } }] };
}

@Entity()
@ObjectType()
@Authorize<Post, Context>({ rows: visiblePosts, update: own, delete: own })
@Crud({ only: ['update', 'delete'] })
export class Post extends Content {
  @Column('varchar', { length: 200 }) @Field() title!: string;
  @Column('simple-enum', { enum: Visibility, default: Visibility.Public }) @Field() visibility!: Visibility;

  @ManyToOne(() => User, (user) => user.posts) @Field({ writable: false }) author!: User;
  @ManyToMany(() => Tag, (tag) => tag.posts) @JoinTable() @Field() tags!: Tag[];
  @OneToMany(() => Comment, (comment) => comment.post) @Field({ writable: false }) comments!: Comment[];
  @OneToMany(() => Like, (like) => like.post) @Connection() likes!: Like[];

  @Computed(() => Int, { count: 'comments' }) commentCount!: number;
  @Computed(() => Int, { count: 'likes' }) likeCount!: number;

  @Computed(() => Int, {
    description: 'One point for each like, and `perComment` for each comment.',
    needs: ['likeCount', 'commentCount'],
    args: { perComment: { type: () => Int, defaultValue: 2 } },
    sql: ({ likeCount, commentCount }, { perComment }) => sql`${likeCount} + ${commentCount} * ${perComment}`,
  })
  buzz!: number;
}

@Entity()
@ObjectType()
@Authorize<Comment, Context>({
  rows: (context) => ({ post: visiblePosts(context) }),
  create: own,
  update: own,
  delete: own,
})
@Crud<Comment, Context>({
  only: ['create', 'update', 'delete'],
  presets: { authorId: ({ userId }) => userId },
})
export class Comment extends Content {
  @Column('int') @Index() postId!: number;
  @Column('int', { nullable: true }) @Index() parentId!: number | null;

  @ManyToOne(() => User, (user) => user.comments) @Field() author!: User;
  @ManyToOne(() => Post, (post) => post.comments, { onDelete: 'CASCADE' })
  @Field({ writable: 'create' })
  post!: Post;
  @ManyToOne(() => Comment, (comment) => comment.replies, { onDelete: 'CASCADE' })
  @Field({ writable: 'create' })
  parent!: Comment | null;
  @OneToMany(() => Comment, (comment) => comment.parent) @Field({ writable: false }) replies!: Comment[];
}

@Entity()
@ObjectType()
@Authorize<Like, Context>({ rows: (context) => ({ post: visiblePosts(context) }) })
export class Like {
  @PrimaryColumn('int') postId!: number;
  @PrimaryColumn('int') userId!: number;

  @ManyToOne(() => Post, (post) => post.likes, { onDelete: 'CASCADE' }) @Field() post!: Relation<Post>;
  @ManyToOne(() => User) @Field() user!: User;
}

@Entity()
@ObjectType()
@Implements(Node)
@Authorize({ rows: everyone })
export class Tag {
  @PrimaryGeneratedColumn() @GlobalId() id!: number;
  @Column('varchar', { unique: true }) @Field() name!: string;

  @ManyToMany(() => Post, (post) => post.tags) @Field() posts!: Post[];
}
