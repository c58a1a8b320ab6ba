import { parse } from 'graphql';
import type { TypedDocument } from 'wormwood/client';

// GraphQL Code Generator can write these types from the people service's schema.

export interface RemoteEmployee {
  readonly id: number;
  readonly badge: string;
}

export const PAGE_SIZE = 500;

export const HIRED: TypedDocument<{ employeeCreated: RemoteEmployee }> = parse(
  'subscription { employeeCreated { id badge } }',
);

export const EMPLOYEES: TypedDocument<{ employees: RemoteEmployee[] }, { after?: number }> = parse(`
  query ($after: Int = 0) {
    employees(where: { id: { _gt: $after } }, orderBy: [{ id: ASC }], limit: ${PAGE_SIZE}) { id badge }
  }
`);
