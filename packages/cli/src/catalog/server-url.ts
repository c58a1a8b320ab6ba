import { CommandError } from '../command';

/** The URL of a database on a server. */
export class ServerUrl {
  readonly url: URL;
  readonly database: string;

  constructor(
    text: string,
    private readonly defaultPort: number,
  ) {
    try {
      // A URL for a socket has a user and no host, which `URL` refuses.
      this.url = new URL(text.replace(/^([^/]+\/\/[^/]*@)\//, '$1localhost/'));
      const { username, password, pathname, search, hash, host } = this.url;
      [this.database = ''] = [pathname.slice(1), username, password].map(decodeURIComponent);
      // A password with / ? or # ends the host early, and its parts would be shown as a port or a database.
      if (hash || pathname.includes('@') || (!username && search.includes('@'))) throw new URIError();
      if (!host && !text.includes('://')) throw new URIError();
    } catch {
      const scheme = text.slice(0, text.indexOf(':'));
      throw new CommandError(
        `The URL is not of the form ${scheme}://USER:PASSWORD@HOST:PORT/DATABASE. ` +
          'In a password, write / as %2F, # as %23, ? as %3F and % as %25.',
      );
    }
  }

  get #secretParameters(): string[] {
    return [...this.url.searchParams.keys()].filter((name) => /password/i.test(name));
  }

  get hasPassword(): boolean {
    return this.url.password !== '' || this.#secretParameters.length > 0;
  }

  /** With the word PASSWORD in place of each password. */
  get masked(): string {
    const url = new URL(this.url);
    if (url.password) url.password = 'PASSWORD';
    for (const name of this.#secretParameters) url.searchParams.set(name, 'PASSWORD');
    return url.href;
  }

  label(product: string): string {
    const { hostname, port, searchParams } = this.url;
    const place = searchParams.get('host') ?? `${hostname || 'localhost'}:${port || this.defaultPort}`;
    return `the ${product} database ${this.database && `${this.database} `}at ${place}`;
  }
}
