import {
  Injectable,
  SetMetadata,
  UnauthorizedException,
  type CanActivate,
  type CustomDecorator,
  type ExecutionContext,
} from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { JwtService } from '@nestjs/jwt';
import { requestOf, type Caller } from './caller';
import type { Role } from './user';

export const Public = (): CustomDecorator => SetMetadata('public', true);
export const Only = (role: Role): CustomDecorator => SetMetadata('role', role);

@Injectable()
export class JwtGuard implements CanActivate {
  constructor(
    private readonly jwt: JwtService,
    private readonly reflector: Reflector,
  ) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const setting = (key: string): unknown => this.reflector.get(key, context.getHandler());
    if (setting('public')) return true;
    const request = requestOf(context);
    const header = request.connectionParams?.authorization ?? request.headers?.authorization ?? '';
    request.user = await this.jwt.verifyAsync<Caller>(header.replace(/^Bearer /, '')).catch(() => {
      throw new UnauthorizedException('Sign in, and send the token in an Authorization header');
    });
    return setting('role') === undefined || setting('role') === request.user.role;
  }
}
