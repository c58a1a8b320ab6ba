import { scratchProject } from './scratch-project';

describe('the command line', () => {
  it.each([
    '--help',
    '-h',
    'help',
    'init --help',
    'serve --help',
    'introspect --help',
    'doctor --help',
    'generate type -h',
    'schema check --help',
    'help generate',
  ])('gives help for "%s", and writes nothing', async (line) => {
    const project = scratchProject();
    const expected = { code: 0, out: expect.stringMatching(/^Usage: wormwood/), error: '' };
    expect(await project.wormwood(...line.split(' '))).toEqual(expected);
    expect(project.list()).toEqual([]);
  });

  it('gives its version', async () => {
    expect((await scratchProject().wormwood('--version')).out).toMatch(/^\d+\.\d+\.\d+/);
  });

  it.each([
    ['', 'Name a command'],
    ['constructor', 'Unknown command "constructor". Choose from init, generate, schema'],
    ['init a b', 'Unexpected "b"'],
    ['init --froce', "Unknown option '--froce'"],
    ['schema', 'Choose from print, check'],
    ['schema print', 'Name the module'],
    ['schema print nowhere.ts', 'There is no file'],
    ['schema check a.ts', 'the saved SDL'],
    ['generate', 'Name a kind'],
    ['generate type', 'Name the type'],
    ['generate type ../Post', 'cannot name a type'],
    ['generate type Query', 'reserved'],
    ['generate type Entity', 'the name Entity for two things'],
    ['generate type Post field:ref:Field', 'the name Field for two things'],
    ['generate type Post title', '"title": It has no type'],
    ['generate type Post title:strng', 'Unknown type "strng". Choose from string'],
    ['generate type Post title:toString', 'Unknown type'],
    ['generate type Post title:string:requried', 'Unknown modifier "requried"'],
    ['generate type Post a:int a:int', 'a is given twice'],
    ['generate type Post id:int', 'gets its id by itself'],
    ['generate type Post a;b:int', 'cannot name a field'],
    ['generate type Post __proto__:int', 'cannot name a field'],
    ['generate type Post constructor:int', 'cannot name a field'],
    ['generate type Post a:ref', 'Name the type'],
    ["generate type Post a:ref:User'", 'cannot name a type'],
    ['generate type Post a:list:User.b()', 'cannot name a relation'],
    ['generate type Post a:connection:int', 'holds entities'],
    ['generate type Post --implements x', 'cannot name a type'],
    ['generate input PostInput', 'Give PostInput a field'],
    ['generate input PostInput a:int:unique', 'Only an entity'],
    ['generate input PostInput a:int --plain', '--plain does not apply'],
    ['generate enum Status', 'Give Status a value'],
    ['generate enum Status null', 'cannot be named null'],
    ['generate enum Status A:x B:x', "'x' is given twice"],
    ['generate resolver Post posts:int', 'posts is given twice'],
  ])('refuses "%s" with exit code 2', async (line, message) => {
    const project = scratchProject();
    const result = await project.wormwood(...line.split(' ').filter(Boolean));
    expect(result).toEqual({ code: 2, out: '', error: expect.stringContaining(message) });
    expect(result.error).not.toMatch(/^ +at /m);
    expect(project.list()).toEqual([]);
  });
});
