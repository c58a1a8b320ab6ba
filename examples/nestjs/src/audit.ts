import { Injectable, type CallHandler, type ExecutionContext, type NestInterceptor } from '@nestjs/common';
import { GqlExecutionContext, Query, Resolver } from '@nestjs/graphql';
import type { GraphQLResolveInfo } from 'graphql';
import { tap, type Observable } from 'rxjs';
import { requestOf } from './caller';
import { Only } from './jwt.guard';
import { Role } from './user';

const KEPT_ENTRIES = 100;

@Resolver()
export class AuditLog {
  #entries: string[] = [];

  add(entry: string): void {
    this.#entries = [...this.#entries, entry].slice(-KEPT_ENTRIES);
  }

  @Query(() => [String])
  @Only(Role.AGENT)
  auditLog(): string[] {
    return this.#entries;
  }
}

/** Notes who has run each operation that succeeds. */
@Injectable()
export class AuditInterceptor implements NestInterceptor {
  constructor(private readonly log: AuditLog) {}

  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    const { fieldName } = GqlExecutionContext.create(context).getInfo<GraphQLResolveInfo>();
    return next
      .handle()
      .pipe(tap(() => this.log.add(`${fieldName} by ${requestOf(context).user?.id ?? 'a guest'}`)));
  }
}
