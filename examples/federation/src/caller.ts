import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';

export interface Caller {
  readonly isGateway: boolean;
  readonly userId?: number;
}

export const SECRET_HEADER = 'x-gateway-secret';
export const USER_HEADER = 'x-user-id';

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

/** The gateway says who the user is, and a subgraph believes nobody else. */
export function callerOf({ headers }: IncomingMessage, secret: string): Caller {
  const isGateway = timingSafeEqual(digest(String(headers[SECRET_HEADER])), digest(secret));
  const userId = Number(headers[USER_HEADER]);
  return isGateway && Number.isSafeInteger(userId) ? { isGateway, userId } : { isGateway };
}
