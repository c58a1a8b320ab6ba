import { createServer } from 'node:net';
import { DriverPackageNotInstalledError } from 'typeorm';
import { only } from '../../../test/support/databases';
import { connect } from '../src/api/connect';
import { databaseAt } from '../src/dialects/choose-dialect';
import { looksSecret } from '../src/model/secrets';
import { scratchProject } from './scratch-project';

async function expectOneLine(args: string[], message: string) {
  const project = scratchProject({ 'notes.db': 'This is only text, and long enough to hold a header.' });
  const result = await project.wormwood(...args);
  expect(result).toEqual({ code: 2, out: '', error: expect.stringMatching(/^wormwood: .*\n$/) });
  expect(result.error).toContain(message);
  expect(result.error).not.toMatch(/hunter|4321/);
  expect(project.list()).toEqual(['notes.db']);
}

describe('a wrong URL', () => {
  let port: number;
  // A port that this test has just had, so that nothing else is asked.
  beforeAll(async () => {
    const server = createServer();
    await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
    port = (server.address() as { port: number }).port;
    await new Promise((resolve) => server.close(resolve));
  });

  it.each([
    ['serve', 'Name the database'],
    ['serve postgres://ada:hunter2@127.0.0.1:PORT/shop', 'Nothing listens there'],
    ['serve postgres://ada@127.0.0.1:PORT/shop?password=hunter2', 'database shop at 127.0.0.1'],
    ['introspect mysql://ada:hunter2@127.0.0.1:PORT/shop', 'Nothing listens there'],
    ['serve mysql://ada:hunter2@127.0.0.1:PORT', 'End the URL with the database'],
    ['serve mysql://ada:hunter2@127.0.0.1:PORT/shop?tls=1', 'takes only the parameters'],
    ['serve postgres://ada:4321/hunter@127.0.0.1:PORT/shop', 'write / as %2F'],
    ['serve postgres://ada:4321#hunter@127.0.0.1:PORT/shop', 'write / as %2F'],
    ['serve postgres://ada:4321?hunter@127.0.0.1:PORT/shop', 'write / as %2F'],
    ['serve postgres://ada:hunter%@127.0.0.1:PORT/shop', 'write / as %2F'],
    ['serve postgres:ada:hunter2', 'not of the form'],
    ['serve postgres://ada:my hunter2@127.0.0.1:PORT/shop', 'Give one URL'],
    ['serve mssql://ada:hunter2@127.0.0.1:PORT/shop', 'Write postgres://'],
    ['serve ada:hunter2@127.0.0.1:PORT/shop', 'Write postgres://'],
    ['postgres://ada:hunter2@127.0.0.1:PORT/shop', 'Unknown command'],
    ['doctor postgres://ada:hunter2@127.0.0.1:PORT/shop', 'and no URL'],
    ['schema print postgres://ada:hunter2@127.0.0.1:PORT/shop', 'There is no file'],
    ['serve sqlite:data/shop.db', 'There is no SQLite file'],
    ['introspect notes.db', 'no SQLite database'],
    ['serve notes.db --port http', 'The port must be a number'],
  ])('in "%s" gets one line with no password', (line, message) =>
    expectOneLine(line.replace('PORT', `${port}`).split(' '), message),
  );

  it('gets the command that installs a missing driver', async () => {
    const missing = () => Promise.reject(new DriverPackageNotInstalledError('Postgres', 'pg'));
    const database = { ...databaseAt('postgres://ada:hunter2@127.0.0.1/shop', '.'), open: missing };
    await expect(connect(database)).rejects.toThrow(/^Cannot read .* Run "npm install pg"\.$/);
  });
});

only('postgres', 'mysql')('a server of $name', (database) => {
  let fresh;
  beforeAll(async () => (fresh = await database.create()));
  afterAll(() => fresh.drop());

  it('is said to have no table', () => expectOneLine(['serve', fresh.url], 'There is no table to serve'));

  it('is said to lack the database', () =>
    expectOneLine(['serve', fresh.url.replace(/(?=\?|$)/, '_x')], 'Cannot read'));

  it('refuses a user with no password shown', () => {
    const url = Object.assign(new URL(fresh.url), { username: 'nobody', password: 'hunter2' });
    return expectOneLine(['introspect', url.href], 'Cannot read');
  });
});

it('keeps a password out of the settings that are written', () => {
  for (const url of [
    'postgres://ada:hunter2@db/shop',
    'postgres://db/shop?password=hunter2',
    'mysql://ada:hunter2@db/shop',
  ]) {
    const settings = databaseAt(url, '.').settings();
    expect(settings).toMatchObject({ hasPassword: true, location: url.replace('hunter2', 'PASSWORD') });
    expect(JSON.stringify(settings)).not.toContain('hunter2');
  }
});

it('tells secrets from columns that are only about them', () => {
  const secret = (spec: string) => {
    const [path, type = 'text'] = spec.split(':');
    const [name, table = 'person'] = path.split('.').reverse();
    return looksSecret({ name, stored: { type } } as never, table);
  };
  const secrets =
    'password PasswordHash passwd pwd encrypted_password api_key APIKey apikey client_secret refreshToken salt private_key:bytea ssn:int card_number otp_seed recovery_codes:jsonb security_stamp api_keys.key authtoken_token.key secrets.value sessions.sid';
  const others =
    'password_changed_at:timestamp has_password:boolean token_count:int secretary passenger shipping footprint key title commit_hash basalt settings.value sessions.id:int';
  expect(secrets.split(' ').filter((spec) => !secret(spec))).toEqual([]);
  expect(others.split(' ').filter(secret)).toEqual([]);
});
