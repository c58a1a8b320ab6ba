import type { Declarations } from '../api/declare';
import { firstQuery } from '../api/first-query';
import type { Settings } from '../catalog/database';
import { fileStem } from '../generate/names';
import { literal, SourceFile } from '../generate/source-file';
import type { Manifest } from '../project';
import { ClassPrinter } from './print-class';

const ENTITIES = './entities';

function dataSourceFile({ entities }: Declarations, settings: Settings, manifest: Manifest): string {
  const { option, variable, location, hasPassword } = settings;
  const { type, ...others } = settings.options;
  const file = new SourceFile('dataSource', manifest);
  const printer = new ClassPrinter(file);
  const demand = `if (!process.env.${variable}) throw new Error(${literal(`Set ${variable}, as in ${location}`)});`;
  return file.text([
    ...(hasPassword ? [demand, ''] : []),
    `export const dataSource = new ${file.typeorm('DataSource')}({`,
    `  type: ${literal(type)},`,
    `  ${option}: process.env.${variable}${hasPassword ? '' : ` ?? ${literal(location)}`},`,
    ...Object.entries(others).map(([name, value]) => `  ${name}: ${printer.value(value)},`),
    '  entities: [',
    ...entities.map(({ name }) => `    ${file.neighbour(name, name, ENTITIES)},`),
    '  ],',
    '});',
  ]);
}

function schemaFile({ resolver }: Declarations, manifest: Manifest): string {
  const file = new SourceFile('schema', manifest);
  const plugins = [
    `${file.wormwood('typeorm', 'typeorm')}(${file.neighbour('DataSource', 'dataSource')})`,
    `${file.wormwood('cql', 'cql')}()`,
    `${file.wormwood('relay', 'relay')}()`,
  ];
  return file.text([
    '// The build warns of each entity that has no @Authorize rule. Once all have one, add `requireRules: true`.',
    `export const schema = ${file.wormwood('buildSchema', 'schema')}({`,
    `  resolvers: [${file.neighbour(resolver.name)}],`,
    `  plugins: [${plugins.join(', ')}],`,
    '});',
  ]);
}

function mainFile(declarations: Declarations, manifest: Manifest): string {
  const file = new SourceFile('main', manifest);
  return file.text([
    'async function main(): Promise<void> {',
    `  const server = await ${file.wormwood('serve', 'server')}({`,
    `    schema: await ${file.neighbour('Schema', 'schema')},`,
    '    port: Number(process.env.PORT ?? 4000),',
    "    graphiql: process.env.NODE_ENV !== 'production' && {",
    `      tabs: [${literal(firstQuery(declarations))}],`,
    '    },',
    '  });',
    '  console.log(`Serving ${server.url}`);',
    '}',
    '',
    'void main();',
  ]);
}

/** The source files of the API, by their path in its folder. */
export function projectFiles(
  declarations: Declarations,
  settings: Settings,
  manifest: Manifest,
): Map<string, string> {
  const { entities, resolver } = declarations;
  return new Map([
    ...entities.map((entity): [string, string] => [
      `${ENTITIES}/${fileStem(entity.name)}.ts`,
      new ClassPrinter(new SourceFile(entity.name, manifest)).print(entity),
    ]),
    [
      `${fileStem(resolver.name)}.ts`,
      new ClassPrinter(new SourceFile(resolver.name, manifest), ENTITIES).print(resolver),
    ],
    ['data-source.ts', dataSourceFile(declarations, settings, manifest)],
    ['schema.ts', schemaFile(declarations, manifest)],
    ['main.ts', mainFile(declarations, manifest)],
  ]);
}
