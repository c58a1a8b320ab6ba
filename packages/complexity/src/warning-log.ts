import type { Logger } from '@wormwood/core';
import type { GraphQLResolveInfo } from 'graphql';
import type { ComplexityEvent } from './events';

const PERIOD_MS = 60_000;
const MAX_LINES_A_PERIOD = 100;
const MAX_NAME_LENGTH = 100;

/** Logs queries that are near the limit. Clients choose how many there are, so each is logged once a minute. */
export class WarningLog {
  readonly #written = new Set<string>();
  #periodEnd = 0;

  write(
    logger: Logger,
    { operation, parentType, fieldName }: GraphQLResolveInfo,
    { cost, limit, suggestions }: Pick<ComplexityEvent, 'cost' | 'limit' | 'suggestions'>,
  ): void {
    const now = performance.now();
    if (now >= this.#periodEnd) {
      this.#written.clear();
      this.#periodEnd = now + PERIOD_MS;
    }
    const name = operation.name?.value.slice(0, MAX_NAME_LENGTH);
    const subject = name ? `The operation ${name}` : `An operation on ${parentType.name}.${fieldName}`;
    if (this.#written.has(subject) || this.#written.size === MAX_LINES_A_PERIOD) return;
    this.#written.add(subject);
    logger.warn(
      `${subject} costs ${Math.ceil(cost)}, near the limit of ${limit}. ${suggestions.join('. ')}.`,
    );
  }
}
