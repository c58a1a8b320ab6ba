import {
  Args,
  Field,
  ID,
  InputType,
  Mutation,
  Parent,
  Query,
  ResolveField,
  Resolver,
  Subscription,
} from '@nestjs/graphql';
import { Length } from 'class-validator';
import { CurrentUser } from './caller';
import { Only } from './jwt.guard';
import { Ticket } from './ticket';
import { TicketsService } from './tickets.service';
import { Role } from './user';

@InputType()
class OpenTicketInput {
  @Field() @Length(5, 80) subject!: string;
}

@Resolver(() => Ticket)
export class TicketsResolver {
  constructor(private readonly tickets: TicketsService) {}

  @Query(() => [Ticket])
  myTickets(@CurrentUser('id') customerId: number): Promise<Ticket[]> {
    return this.tickets.of(customerId);
  }

  @Mutation(() => Ticket)
  openTicket(@CurrentUser('id') customerId: number, @Args('input') input: OpenTicketInput): Promise<Ticket> {
    return this.tickets.open(customerId, input.subject);
  }

  @Mutation(() => Ticket)
  @Only(Role.AGENT)
  closeTicket(@Args('id', { type: () => ID }) id: string): Promise<Ticket> {
    return this.tickets.close(Number(id));
  }

  @Subscription(() => Ticket)
  ticketClosed(@CurrentUser('id') customerId: number): AsyncIterator<unknown> {
    return this.tickets.closings(customerId);
  }

  @ResolveField(() => String)
  reference(@Parent() { id, customerId }: Ticket): string {
    return `C${customerId}-T${id}`;
  }
}
