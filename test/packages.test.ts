import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join } from 'node:path';
import ts from 'typescript';
import { root } from './support/manual';

const read = (path: string) => readFileSync(join(root, path), 'utf8');
const manifestOf = (folder: string) => JSON.parse(read(`${folder}/package.json`));
const folders = readdirSync(join(root, 'packages')).map((name) => `packages/${name}`);

function sourcesOf(folder: string) {
  const files = readdirSync(join(root, folder, 'src'), { recursive: true }) as string[];
  return files.filter((file) => file.endsWith('.ts')).map((file) => read(`${folder}/src/${file}`));
}

function importsOf(folder: string) {
  const paths = sourcesOf(folder).flatMap((text) => ts.preProcessFile(text).importedFiles);
  const names = paths
    .filter(({ fileName }) => !fileName.startsWith('.') && !isBuiltin(fileName))
    .map(({ fileName }) => /^(@[^/]+\/)?[^/]+/.exec(fileName)[0]);
  return [...new Set(names)];
}

describe.each(folders)('%s', (folder) => {
  const { dependencies = {}, peerDependencies = {} } = manifestOf(folder);

  it('declares all that it imports, and imports all that it depends on', () => {
    const imports = importsOf(folder);
    expect(imports.filter((name) => !dependencies[name] && !peerDependencies[name])).toEqual([]);
    const needed = Object.keys(dependencies).map((name) => name.replace('@types/', ''));
    expect(needed.filter((name) => !imports.includes(name))).toEqual([]);
  });

  it('builds after the packages that it depends on', () => {
    const { references = [] } = JSON.parse(read(`${folder}/tsconfig.build.json`));
    const referred = references.map(({ path }) => `@wormwood/${path.split('/')[1]}`);
    expect(referred.sort()).toEqual(
      Object.keys(dependencies).filter((name) => name.startsWith('@wormwood/')),
    );
  });

  it('has a README and the licence', () => {
    expect(read(`${folder}/README.md`)).toContain(manifestOf(folder).name);
    expect(read(`${folder}/LICENSE`)).toBe(read('LICENSE'));
  });

  it('can be a part of the root package, which must have its dependencies and peers', () => {
    const whole = manifestOf('.');
    const outside = Object.keys(dependencies).filter((name) => !name.startsWith('@wormwood/'));
    expect(outside.filter((name) => !whole.dependencies[name])).toEqual([]);
    expect(whole.peerDependencies).toMatchObject(peerDependencies);
    // A package that needs another version than the root's would have it nested.
    expect(outside.filter((name) => existsSync(join(root, folder, 'node_modules', name)))).toEqual([]);
  });
});

describe('the root package', () => {
  const { dependencies, devDependencies, peerDependencies } = manifestOf('.');

  it('depends on nothing of our own, and on nothing that no package needs', () => {
    const needed = folders.flatMap((folder) => Object.keys(manifestOf(folder).dependencies ?? {}));
    const isNeeded = (name) => needed.includes(name) && !name.startsWith('@wormwood/');
    expect(Object.keys(dependencies).filter((name) => !isNeeded(name))).toEqual([]);
  });

  it('has for development only what the build needs, and leaves the rest to scripts/tools', () => {
    const names = Object.keys(devDependencies).filter((name) => !/^(typescript$|@types\/)/.test(name));
    expect(names.sort()).toEqual(Object.keys(peerDependencies).sort());
  });
});

it.each(['package-lock.json', 'scripts/typeorm-0.3/package-lock.json'])('%s names no registry', (file) => {
  expect(read(file).match(/"resolved": "\w+:.*/g)).toBeNull();
});
