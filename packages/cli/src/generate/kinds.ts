import pluralize from 'pluralize';
import { CommandError } from '../command';
import type { Manifest } from '../project';
import { parseFields } from './field-spec';
import { computedField, entityProperty, plainProperty, type Member } from './members';
import { camelCase, memberName, refuseRepeats, typeName } from './names';
import { decorator, literal, objectLiteral, SourceFile } from './source-file';

export interface Request {
  readonly name: string;
  readonly specs: readonly string[];
  readonly manifest: Manifest;
  readonly description?: string;
  readonly implements?: readonly string[];
  readonly plain?: boolean;
}

export interface Generated {
  /** The class or enum, after which the file is named. */
  readonly declared: string;
  readonly text: string;
  /** What is left for the user to do. */
  readonly next?: string;
}

interface Kind {
  readonly options: readonly string[];
  generate(request: Request): Generated;
}

function classBody(members: readonly Member[]): string[] {
  return members.flatMap((member, index) => [
    ...(index > 0 ? [''] : []),
    ...member.map((line) => `  ${line}`),
  ]);
}

function descriptionEntry({ description }: Request): string | undefined {
  return description === undefined ? undefined : `description: ${literal(description)}`;
}

function implementsLines(request: Request, file: SourceFile, ...builtIn: string[]): string[] {
  const names = new Set([...builtIn, ...(request.implements ?? [])]);
  const interfaces = [...names].map((name) =>
    // A thunk, because an interface's file may import this one.
    name === 'Node' ? file.wormwood('Node', 'relay') : `() => ${file.neighbour(typeName(name))}`,
  );
  return interfaces.length > 0 ? [decorator(file.wormwood('Implements'), ...interfaces)] : [];
}

function plainClass(request: Request, role: string, keyword = 'class'): Generated {
  const { name, specs, manifest } = request;
  if (specs.length === 0) throw new CommandError(`Give ${name} a field, such as title:string:required.`);
  if (request.implements?.includes('Node')) throw new CommandError('Only an entity is generated as a Node.');
  const file = new SourceFile(name, manifest);
  const text = file.text([
    decorator(file.wormwood(role), objectLiteral(descriptionEntry(request))),
    ...implementsLines(request, file),
    `export ${keyword} ${name} {`,
    ...classBody(parseFields(specs).map((spec) => plainProperty(spec, file))),
    '}',
  ]);
  return { declared: name, text };
}

function entity(request: Request): Generated {
  const { name, specs, manifest } = request;
  const file = new SourceFile(name, manifest);
  const id = [
    decorator(file.typeorm('PrimaryGeneratedColumn')),
    decorator(file.wormwood('GlobalId', 'relay')),
    decorator(file.wormwood('Expose', 'cql')),
    'id!: number;',
  ];
  const text = file.text([
    decorator(file.typeorm('Entity')),
    decorator(file.wormwood('ObjectType'), objectLiteral(descriptionEntry(request))),
    ...implementsLines(request, file, 'Node'),
    decorator(file.wormwood('Authorize'), `{ rows: ${file.wormwood('everyone', 'schema')} }`),
    `export class ${name} {`,
    ...classBody([id, ...parseFields(specs).map((spec) => entityProperty(spec, file))]),
    '}',
  ]);
  return {
    declared: name,
    text,
    next: `Add ${name} to the DataSource's entities. Its \`rows\` rule shows every row to everyone: narrow it.`,
  };
}

function enumeration(request: Request): Generated {
  const { name, specs, manifest } = request;
  if (specs.length === 0) throw new CommandError(`Give ${name} a value, such as DRAFT or DRAFT:draft.`);
  const values = specs.map((spec) => {
    const [key = '', ...stored] = spec.split(':');
    if (/^(true|false|null|NaN|Infinity)$/.test(key))
      throw new CommandError(`A value cannot be named ${key}.`);
    return { key: memberName(key, 'a value'), stored: stored.length > 0 ? stored.join(':') : key };
  });
  refuseRepeats(values.map(({ key }) => key));
  refuseRepeats(values.map(({ stored }) => literal(stored)));
  const file = new SourceFile(name, manifest);
  const options = objectLiteral(`name: ${literal(name)}`, descriptionEntry(request));
  const text = file.text([
    `export enum ${name} {`,
    ...values.map(({ key, stored }) => `  ${key} = ${literal(stored)},`),
    '}',
    '',
    `export const ${name}Type = ${file.wormwood('enumType')}(${name}, ${options});`,
  ]);
  return { declared: name, text };
}

function resolver({ name: given, specs, manifest }: Request): Generated {
  const name = typeName(given.replace(/(?<=.)Resolver$/, ''));
  const declared = `${name}Resolver`;
  const file = new SourceFile(declared, manifest);
  const type = `() => ${file.neighbour(name)}`;
  const singular = camelCase(name);
  // The singular is the name of the query that `@Expose` adds.
  const plural = pluralize(singular) === singular ? `${singular}List` : pluralize(singular);
  const fields = parseFields(specs);
  refuseRepeats([plural, `${plural}Connection`, ...fields.map((field) => field.name)]);
  const text = file.text([
    decorator(file.wormwood('Resolver'), fields.length > 0 ? type : ''),
    `export class ${declared} {`,
    ...classBody([
      [decorator(file.wormwood('List', 'cql'), type), `${plural}!: ${name}[];`],
      [decorator(file.wormwood('Connection', 'relay'), type), `${plural}Connection!: unknown;`],
      ...fields.map((spec) => computedField(spec, file, name)),
    ]),
    '}',
  ]);
  return { declared, text, next: `Add ${declared} to buildSchema's resolvers.` };
}

export const kinds: Readonly<Record<string, Kind>> = {
  type: {
    options: ['description', 'implements', 'plain'],
    generate: (request) => (request.plain ? plainClass(request, 'ObjectType') : entity(request)),
  },
  input: { options: ['description'], generate: (request) => plainClass(request, 'InputType') },
  enum: { options: ['description'], generate: enumeration },
  interface: {
    options: ['description'],
    generate: (request) => plainClass(request, 'InterfaceType', 'abstract class'),
  },
  resolver: { options: [], generate: resolver },
};
