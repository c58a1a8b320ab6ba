import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, relative } from 'node:path';
import ts from 'typescript';
import { root, scratchProject } from './scratch-project';

const SDL =
  'enum Mood {\n  CALM\n  GLAD\n}\n\ntype Query {\n  greet(name: String = "Zoë"): String\n  mood: Mood\n}\n';
const BUILD = `buildSchema(${JSON.stringify(SDL)})`;
const CJS = `const { buildSchema } = require('graphql');`;
const ESM = `import { buildSchema } from 'graphql';`;

// The command as plain JavaScript, so that no loader of the test's own stands in for the project's.
const built = mkdtempSync(join(tmpdir(), 'wormwood-bin-'));
beforeAll(() => {
  const source = join(__dirname, '../src');
  const compilerOptions = {
    module: ts.ModuleKind.Node16,
    target: ts.ScriptTarget.ES2022,
    esModuleInterop: true,
  };
  for (const file of ts.sys.readDirectory(source)) {
    const target = join(built, relative(source, file).replace(/ts$/, 'js'));
    mkdirSync(dirname(target), { recursive: true });
    writeFileSync(target, ts.transpile(readFileSync(file, 'utf8'), compilerOptions, 'module.cts'));
  }
  symlinkSync(join(root, 'node_modules'), join(built, 'node_modules'));
});
afterAll(() => rmSync(built, { recursive: true }));

const schema = (project, ...args: string[]) => project.node(join(built, 'bin.js'), 'schema', ...args);

describe('wormwood schema print', () => {
  it.each([
    ['s.js', `${CJS} exports.schema = ${BUILD};`],
    ['s.cjs', `${CJS} module.exports = async () => ${BUILD};`],
    ['s.mjs', `${ESM} export default await Promise.resolve(${BUILD});`],
    ['s.ts', `${ESM} export const schema: Promise<unknown> = Promise.resolve(${BUILD});`],
    ['s.mts', `${ESM} export const schema: unknown = await ${BUILD};`],
  ])('loads %s', async (file, code) => {
    const project = scratchProject({ [file]: code }, ['graphql', 'tsx']);
    expect(await schema(project, 'print', file)).toEqual({ code: 0, out: SDL, error: '' });
  });

  it('prints the schema of a new project, and ends though its database is open', async () => {
    const project = scratchProject({}, ['graphql', 'typeorm', 'tsx']);
    await project.wormwood('init', '--from', 'unused');
    const { code, out } = await schema(project, 'print', 'src/schema.ts');
    expect([code, out]).toEqual([0, expect.stringContaining('type Note implements Node')]);
  });

  it('prints the schema of a Nest module', async () => {
    const code = `import { Module } from '@nestjs/common';
      import { Query, Resolver } from 'wormwood';
      import { WormwoodModule } from 'wormwood/nestjs';
      @Resolver() class Ping { @Query(() => String) ping() { return 'pong'; } }
      @Module({ providers: [Ping] }) export class PingModule {}
      @Module({ imports: [WormwoodModule.forRoot(), PingModule] }) export class AppModule {}`;
    const project = scratchProject({ 'src/app.module.ts': code }, ['graphql', 'tsx', '@nestjs']);
    const printed = await schema(project, 'print', 'src/app.module.ts');
    expect(printed).toMatchObject({ code: 0, out: expect.stringContaining('ping: String!') });
  });

  it('prefers ts-node, which emits decorator metadata, unless told otherwise', async () => {
    const compilerOptions = { module: 'commonjs', experimentalDecorators: true, emitDecoratorMetadata: true };
    const code = `import 'reflect-metadata'; ${ESM}
      class Row { @((() => {}) as PropertyDecorator) name!: string }
      const type = Reflect.getMetadata('design:type', Row.prototype, 'name')?.name ?? 'Int';
      export const api = buildSchema('type Query { name: ' + type + ' }');`;
    const files = { 'tsconfig.json': JSON.stringify({ compilerOptions }), 's.ts': code };
    const project = scratchProject(files, ['graphql', 'tsx', 'ts-node', 'typescript', 'reflect-metadata']);
    const command = ['print', 's.ts', '--export', 'api'];
    expect((await schema(project, ...command)).out).toContain('name: String');
    expect((await schema(project, ...command, '--import', 'tsx')).out).toContain('name: Int');
  });

  it('keeps logs out of the SDL, and overwrites a file only when forced', async () => {
    const code = `${CJS} console.log('hello'); process.send('ready'); setInterval(() => {}, 1000); exports.schema = ${BUILD};`;
    const project = scratchProject({ 's.js': code, 'out.graphql': 'mine' });
    expect(await schema(project, 'print', 's.js')).toEqual({ code: 0, out: SDL, error: 'hello\n' });
    expect((await schema(project, 'print', 's.js', '-o', 'out.graphql')).code).toBe(2);
    expect(project.read('out.graphql')).toBe('mine');
    expect((await schema(project, 'print', 's.js', '-o', 'out.graphql', '--force')).code).toBe(0);
    expect(project.read('out.graphql')).toBe(SDL);
  });

  it.each([
    ['s.js', 'exports.api = 1;', 'no export "schema". It exports api'],
    ['s.js', 'exports.schema = {};', 'is not a GraphQLSchema'],
    ['s.js', 'throw new Error("No database");', 'No database'],
    ['s.js', 'process.exit(0);', 'before it gave a schema'],
    ['s.js', 'exports.schema = new Promise(() => {});', 'before it gave a schema'],
    ['s.ts', '', 'npm install --save-dev tsx'],
  ])('says why it cannot load %s with %j', async (file, code, message) => {
    const result = await schema(scratchProject({ [file]: code }), 'print', file);
    expect(result).toEqual({ code: 2, out: '', error: expect.stringContaining(message) });
  });
});

describe('wormwood schema check', () => {
  const check = (saved: string | Buffer, ...flags: string[]) => {
    const project = scratchProject({ 's.js': `${CJS} exports.schema = ${BUILD};`, 'saved.graphql': saved });
    return schema(project, 'check', 's.js', 'saved.graphql', ...flags);
  };

  it('passes an addition, and fails a removal', async () => {
    expect((await check(SDL.replace('mood: Mood', ''))).code).toBe(0);
    const removal = await check(SDL.replace('mood: Mood', 'age: String'));
    expect(removal).toMatchObject({
      code: 1,
      out: expect.stringMatching(/^Breaking: .*Query\.age was removed/),
    });
  });

  it('fails a dangerous change only when strict', async () => {
    const saved = SDL.replace('GLAD', '');
    expect(await check(saved)).toMatchObject({ code: 0, out: expect.stringMatching(/^Dangerous: .*GLAD/) });
    expect((await check(saved, '--strict')).code).toBe(1);
  });

  it('fails when a type is no longer a root', async () => {
    const { code, out } = await check(`schema { query: Query, mutation: Query } ${SDL}`);
    expect([code, out]).toEqual([1, expect.stringContaining('no longer a root')]);
  });

  const windows = `\uFEFF${SDL.replaceAll('\n', '\r\n')}`;
  it.each([
    ['UTF-8 with a mark and CRLF', Buffer.from(windows)],
    ['UTF-16', Buffer.from(windows, 'utf16le')],
    ['big-endian UTF-16', Buffer.from(windows, 'utf16le').swap16()],
    ['UTF-16 with no mark', Buffer.from(SDL, 'utf16le')],
  ])('reads %s', async (_, saved) => {
    expect(await check(saved, '--strict')).toEqual({
      code: 0,
      out: '0 breaking and 0 dangerous changes.\n',
      error: '',
    });
  });

  it.each([
    [Buffer.from(SDL, 'latin1'), 'Save it as UTF-8'],
    ['', 'is not a schema'],
    ['\n> app schema\n', 'saved.graphql:2 is not a schema'],
    ['{ greet }', 'no Query type'],
  ])('refuses a file that is no schema (%#)', async (saved, message) => {
    expect(await check(saved)).toEqual({ code: 2, out: '', error: expect.stringContaining(message) });
  });
});
