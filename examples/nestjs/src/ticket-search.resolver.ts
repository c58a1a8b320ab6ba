import { Connection, Resolver } from 'wormwood';
import { Ticket } from './ticket';

/** All that it takes for filters, sorts, pages and totals. */
@Resolver()
export class TicketSearchResolver {
  @Connection(() => Ticket) tickets!: unknown;
}
