import type { IncomingMessage } from 'node:http';
import type { CorsOptions } from '../options';
import type { HttpResponse } from './response';

/** Sets the CORS headers, and returns true when it has answered a preflight request. */
type CorsPolicy = (request: IncomingMessage, response: HttpResponse) => boolean;

export function corsPolicy({ origin: allowed, credentials }: CorsOptions): CorsPolicy {
  const listed = typeof allowed === 'function' ? [] : [allowed].flat();
  const open = listed.includes('*');
  if (open && credentials) {
    throw new TypeError(
      "cors: origin '*' with credentials would let any site act as your users. List the origins.",
    );
  }
  const allows = typeof allowed === 'function' ? allowed : (origin: string) => listed.includes(origin);

  return (request, response) => {
    const { origin } = request.headers;
    const granted = open ? '*' : origin !== undefined && allows(origin) === true && origin;
    if (!open) addVary(response, 'Origin');
    if (granted) response.setHeader('access-control-allow-origin', granted);
    if (granted && credentials) response.setHeader('access-control-allow-credentials', 'true');
    if (request.method !== 'OPTIONS') return false;
    if (granted) {
      response.setHeader('access-control-allow-methods', 'GET, POST');
      response.setHeader(
        'access-control-allow-headers',
        request.headers['access-control-request-headers'] ?? '',
      );
      response.setHeader('access-control-max-age', '600');
    }
    response.writeHead(204).end();
    return true;
  };
}

function addVary(response: HttpResponse, header: string): void {
  const present = response.getHeader('vary');
  response.setHeader('vary', present ? `${String(present)}, ${header}` : header);
}
