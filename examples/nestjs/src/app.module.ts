import { Module } from '@nestjs/common';
import { GraphQLModule } from '@nestjs/graphql';
import { WormwoodModule } from 'wormwood/nestjs';
import { WormwoodDriver, type WormwoodDriverConfig } from 'wormwood/nestjs/graphql';
import { HelpDeskModule } from './help-desk.module';
import { TicketSearchResolver } from './ticket-search.resolver';

@Module({
  imports: [
    HelpDeskModule,
    GraphQLModule.forRoot<WormwoodDriverConfig>({
      driver: WormwoodDriver, // It was ApolloDriver.
      autoSchemaFile: true,
      subscriptions: { 'graphql-ws': true },
    }),
    WormwoodModule.forRoot({ globalEnhancers: true }),
  ],
  providers: [TicketSearchResolver],
})
export class AppModule {}
