import { ConflictException, Injectable, NotFoundException } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { PubSub } from 'graphql-subscriptions';
import type { Repository } from 'typeorm';
import { Ticket } from './ticket';

@Injectable()
export class TicketsService {
  readonly #events = new PubSub();

  constructor(@InjectRepository(Ticket) private readonly tickets: Repository<Ticket>) {}

  of(customerId: number): Promise<Ticket[]> {
    return this.tickets.find({ where: { customerId }, order: { id: 'ASC' } });
  }

  open(customerId: number, subject: string): Promise<Ticket> {
    return this.tickets.save(this.tickets.create({ customerId, subject }));
  }

  async close(id: number): Promise<Ticket> {
    const ticket = await this.tickets.findOneBy({ id });
    if (!ticket) throw new NotFoundException('There is no such ticket');
    if (!ticket.open) throw new ConflictException('The ticket is already closed');
    await this.tickets.save(Object.assign(ticket, { open: false }));
    await this.#events.publish(`closed:${ticket.customerId}`, { ticketClosed: ticket });
    return ticket;
  }

  closings(customerId: number): AsyncIterator<unknown> {
    return this.#events.asyncIterableIterator(`closed:${customerId}`);
  }
}
