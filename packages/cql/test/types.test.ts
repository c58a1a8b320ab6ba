import { join } from 'node:path';
import ts from 'typescript';

const ROOT = join(__dirname, '../../..');
const FILE = join(__dirname, 'typed-by-a-user.ts');

const PREAMBLE = `
import type { SelectQueryBuilder } from 'typeorm';
import { applyCql, Authorize, Field, type OrderBy, type Where } from 'wormwood';
interface Context { user?: { id: number } }
enum Role { Admin = 'admin', Guest = 'guest' }
class Post { id!: number; title!: string; author!: Promise<User> }
class User {
  id!: number; name!: string | null; active!: boolean; role!: Role; joinedAt!: Date; tags!: string[];
  settings!: Record<string, unknown>; posts!: Post[]; boss?: User;
  initial(): string { return ''; }
}
declare const query: SelectQueryBuilder<User>;
declare const context: Context;
declare function where(filter: Where<User>): void;
declare function order(item: OrderBy<User>): void;
`;

const ACCEPTED = [
  `where({ id: { _between: [1, 2] }, name: { _ilike: 'a%', _is_null: false } })`,
  `where({ _or: [{ active: { _eq: true } }, { _not: { role: { _in: [Role.Admin] } } }] })`,
  `where({ joinedAt: { _gte: new Date(), _period: { direction: 'LAST', unit: 'DAY' } } })`,
  `where({ tags: { _includes_any: ['a'], _array_length: { _gt: 1 } } })`,
  `where({ settings: { _has_key: 'theme', _path: { path: ['a'], _eq: 1 } } })`,
  `where({ posts: { author: { boss: { id: { _eq: context.user?.id } } } } })`,
  `order({ boss: { name: 'DESC_NULLS_LAST' } })`,
  `order({ posts: { _count: 'ASC' } })`,
  `where({ postsAggregate: { where: { title: { _eq: 'a' } }, count: { _gte: 3 }, sum: { id: { _gt: '20' } } } })`,
  `order({ postsAggregate: { max: { id: 'DESC' }, where: { title: { _eq: 'a' } } } })`,
  `order({ boss: { postsAggregate: { count: 'DESC' } } })`,
  `applyCql(query, { where: { id: { _eq: 1 } }, orderBy: [{ name: 'ASC' }] }, context).getMany()`,
  `Authorize<User, Context>({ rows: (ctx) => ({ id: { _eq: ctx.user?.id } }), fields: { name: () => true } })`,
  `Authorize<User, Context>({ rows: (ctx) => !!ctx.user || { posts: { title: { _eq: '' } } } })`,
  `class A { name = ''; @Field(() => String, { needs: ['name'] }) initial(): string { return ''; } }`,
];

const REFUSED = [
  `where({ nmae: { _eq: 'a' } })`,
  `where({ id: { _eq: 1 }, nmae: { _eq: 'a' } })`,
  `where({ posts: { titel: { _eq: 'a' } } })`,
  `where({ _or: [{ posts: { author: { nmae: {} } } }] })`,
  `where({ initial: { _eq: 'a' } })`,
  `where({ id: { _equals: 1 } })`,
  `where({ id: { _eq: '1' } })`,
  `where({ id: { _like: '1%' } })`,
  `where({ id: { _between: [1] } })`,
  `where({ id: 1 })`,
  `where({ name: { _eq: null } })`,
  `where({ active: { _gt: true } })`,
  `where({ role: { _eq: 'root' } })`,
  `where({ tags: { _includes: 1 } })`,
  `where({ joinedAt: { _current_period: { unit: 'FORTNIGHT' } } })`,
  `where({ bossAggregate: { count: { _gt: 1 } } })`,
  `where({ tagsAggregate: { count: { _gt: 1 } } })`,
  `where({ postsAggregate: { sum: { author: { _gt: 1 } } } })`,
  `where({ postsAggregate: { count: { _gt: '1' } } })`,
  `order({ postsAggregate: { count: 'ASC', max: { id: 'ASC' } } })`,
  `order({ postsAggregate: { where: {} } })`,
  `order({ nmae: 'ASC' })`,
  `order({ name: 'UP' })`,
  `order({ posts: 'ASC' })`,
  `order({ tags: { _count: 'ASC' } })`,
  `order({ name: 'ASC', id: 'ASC' })`,
  `applyCql(query, { where: { nmae: { _eq: 'a' } } }, context)`,
  `Authorize<User, Context>({ rows: (ctx) => ({ ownerId: { _eq: ctx.user?.id } }) })`,
  `Authorize<User, Context>({ rows: (ctx) => ({ id: { _eq: ctx.usre?.id } }) })`,
  `Authorize<User, Context>({ fields: { nmae: () => true } })`,
  `Authorize<User, Context>(() => ['nmae'])`,
  `Authorize<User, Context>(() => 'all', { queryable: ['nmae'] })`,
  `class B { name = ''; @Field(() => String, { needs: ['nmae'] }) initial(): string { return ''; } }`,
];

describe('the types of filters, orders and rules', () => {
  const lines = [...PREAMBLE.split('\n'), ...ACCEPTED, ...REFUSED];
  let errors: { line: string; message: string }[];

  beforeAll(() => {
    const { config } = ts.readConfigFile(join(ROOT, 'tsconfig.json'), ts.sys.readFile);
    const { options } = ts.parseJsonConfigFileContent(config, ts.sys, ROOT);
    const host = ts.createCompilerHost(options);
    host.readFile = (name) => (name === FILE ? lines.join('\n') : ts.sys.readFile(name));
    const program = ts.createProgram([FILE], options, host);
    const file = program.getSourceFile(FILE)!;
    errors = [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map(
      (error) => ({
        line: lines[file.getLineAndCharacterOfPosition(error.start!).line],
        message: ts.flattenDiagnosticMessageText(error.messageText, '\n'),
      }),
    );
  });

  it('accept what is right', () => {
    expect(errors.filter(({ line }) => !REFUSED.includes(line))).toEqual([]);
  });

  it.each(REFUSED)('refuse %s', (source) => {
    expect(errors.map(({ line }) => line)).toContain(source);
  });
});
