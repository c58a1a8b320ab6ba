import { badInput, type ClientRequest, isRecord } from '@wormwood/core';

const maxIdLength = 256;

/** Whether a request names a stored document, in any of the ways that clients have. */
export function namesDocument({ documentId, extensions }: Omit<ClientRequest, 'query'>): boolean {
  return (documentId ?? extensions?.documentId ?? extensions?.persistedQuery) != null;
}

function checkedName(name: unknown, what: string): string {
  if (typeof name === 'string' && name !== '' && name.length <= maxIdLength) return name;
  throw badInput(`"${what}" must be a string of 1 to ${maxIdLength} characters`);
}

export function documentIdOf({ documentId, extensions }: ClientRequest): string | undefined {
  const id = documentId ?? extensions?.documentId;
  return id == null ? undefined : checkedName(id, 'documentId');
}

/** The hash of Apollo's protocol for persisted queries. */
export function hashOf({ extensions }: ClientRequest): string | undefined {
  const given = extensions?.persistedQuery;
  if (given == null) return undefined;
  if (!isRecord(given) || given.version !== 1) throw badInput('"persistedQuery" must have version 1');
  return checkedName(given.sha256Hash, 'sha256Hash');
}
