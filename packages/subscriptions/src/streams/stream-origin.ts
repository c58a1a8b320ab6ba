import type { ResultStream } from '@wormwood/core';
import type { Settings } from '../options';
import { allowsOrigin } from '../sockets/credentials';

/**
 * A page of any site can start a subscription by GET, with its visitor's cookies and no preflight.
 * It could not read the events, but hooks would run and the visitor would be present.
 */
export function allowsStream(settings: Settings, { request, isAllowedByCors }: ResultStream): boolean {
  const { origin, 'sec-fetch-site': site } = request.headers;
  if (site === 'same-origin') return true;
  // A browser names no origin in a request whose answer the page does not ask to read.
  if (origin === undefined) return site !== 'cross-site' && site !== 'same-site';
  // An application that names who may subscribe means it, however open its queries are.
  return (settings.origins === undefined && isAllowedByCors) || allowsOrigin(settings, request);
}
