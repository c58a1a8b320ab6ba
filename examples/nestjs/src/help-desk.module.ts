import { randomBytes } from 'node:crypto';
import { Module, ValidationPipe, type OnModuleInit } from '@nestjs/common';
import { APP_GUARD, APP_INTERCEPTOR, APP_PIPE } from '@nestjs/core';
import { JwtModule } from '@nestjs/jwt';
import { TypeOrmModule } from '@nestjs/typeorm';
import { DataSource } from 'typeorm';
import { AuditInterceptor, AuditLog } from './audit';
import { JwtGuard } from './jwt.guard';
import { Ticket } from './ticket';
import { TicketsResolver } from './tickets.resolver';
import { TicketsService } from './tickets.service';
import { Role, User } from './user';
import { UsersResolver } from './users.resolver';

/** The service as it was before Wormwood. */
@Module({
  imports: [
    TypeOrmModule.forRoot({
      type: 'better-sqlite3',
      database: ':memory:',
      entities: [User, Ticket],
      synchronize: true,
    }),
    TypeOrmModule.forFeature([User, Ticket]),
    JwtModule.register({ secret: randomBytes(32) }),
  ],
  providers: [
    AuditLog,
    TicketsService,
    TicketsResolver,
    UsersResolver,
    { provide: APP_GUARD, useClass: JwtGuard },
    { provide: APP_INTERCEPTOR, useClass: AuditInterceptor },
    { provide: APP_PIPE, useValue: new ValidationPipe() },
  ],
})
export class HelpDeskModule implements OnModuleInit {
  constructor(private readonly dataSource: DataSource) {}

  async onModuleInit(): Promise<void> {
    const { manager } = this.dataSource;
    await manager.insert(User, [
      { name: 'ann', role: Role.CUSTOMER },
      { name: 'bob', role: Role.CUSTOMER },
      { name: 'cy', role: Role.AGENT },
    ]);
    await manager.insert(Ticket, [
      { customerId: 1, subject: 'No sound', createdAt: new Date('2024-03-01T09:00:00Z') },
      { customerId: 2, subject: 'No picture', createdAt: new Date('2024-03-02T09:00:00Z') },
    ]);
  }
}
