import { UnauthorizedException } from '@nestjs/common';
import { Args, Extensions, Field, Mutation, ObjectType, Query, Resolver } from '@nestjs/graphql';
import { JwtService } from '@nestjs/jwt';
import { InjectRepository } from '@nestjs/typeorm';
import type { Repository } from 'typeorm';
import { CurrentUser } from './caller';
import { Public } from './jwt.guard';
import { User } from './user';

@ObjectType()
class Session {
  @Field() token!: string;
  // For Wormwood: the caller has no token yet, so the rule of User would hide the row.
  @Field(() => User) @Extensions({ authorizeResult: false }) user!: User;
}

@Resolver()
export class UsersResolver {
  constructor(
    @InjectRepository(User) private readonly users: Repository<User>,
    private readonly jwt: JwtService,
  ) {}

  /** The users are fictional, and have no passwords. */
  @Mutation(() => Session)
  @Public()
  async signIn(@Args('name') name: string): Promise<Session> {
    const user = await this.users.findOneBy({ name });
    if (!user) throw new UnauthorizedException('There is no such user');
    return { user, token: await this.jwt.signAsync({ id: user.id, role: user.role }) };
  }

  @Query(() => User)
  me(@CurrentUser('id') id: number): Promise<User> {
    return this.users.findOneByOrFail({ id });
  }
}
