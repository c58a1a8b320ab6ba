import type { Analysis } from './events';

/** The least that a statement costs, however cheap its plan. */
export const COST_OF_ROUND_TRIP = 10;

// Points describe one statement against a limit of 100, so summing them would refuse five plain lists.
const SHARE_OF_OTHER_POINTS = 0.1;

/** What one request has been charged against one budget. */
export class Account {
  #measured = 0;
  #points = 0;
  #dearestPoints = 0;
  /** What the selections of its operations say that they will cost. */
  estimated = 0;

  charge({ method, cost }: Analysis): void {
    if (method !== 'points') {
      this.#measured += Math.max(cost, COST_OF_ROUND_TRIP);
    } else {
      this.#points += cost;
      this.#dearestPoints = Math.max(this.#dearestPoints, cost);
    }
  }

  /** The selection and its statements are two views of the same work, so the higher counts. */
  get cost(): number {
    const points = this.#dearestPoints + (this.#points - this.#dearestPoints) * SHARE_OF_OTHER_POINTS;
    return Math.max(this.estimated, this.#measured + points);
  }
}
