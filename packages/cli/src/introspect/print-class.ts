import {
  API_DECORATORS,
  Arrow,
  isApiDecorator,
  type Declaration,
  type Decorator,
  type Member,
} from '../api/declaration';
import { literal, type SourceFile } from '../generate/source-file';

const WIDTH = 110;

/** Writes declarations as TypeScript. Every text from the database passes through `literal`. */
export class ClassPrinter {
  constructor(
    private readonly file: SourceFile,
    /** Where the entities are, from the file. */
    private readonly folder = '.',
  ) {}

  print({ name, comment, decorators, members }: Declaration): string {
    return this.file.text([
      ...(comment ? [`// ${comment}`] : []),
      ...decorators.map((each) => this.#decorator(each, '')),
      `export class ${name} {`,
      members.map((member) => this.#member(member)).join('\n\n'),
      '}',
    ]);
  }

  /** An argument on one line. */
  value(argument: unknown): string {
    if (argument instanceof Arrow) return this.#arrow(argument);
    if (typeof argument === 'string') return literal(argument);
    if (typeof argument !== 'object' || argument === null) return String(argument);
    const parts = this.#parts(argument).join(', ');
    return Array.isArray(argument) ? `[${parts}]` : `{ ${parts} }`;
  }

  #parts(argument: object): string[] {
    if (Array.isArray(argument)) return argument.map((item) => this.value(item));
    return Object.entries(argument).map(([key, value]) => `${key}: ${this.value(value)}`);
  }

  #arrow({ gives, text, parameter }: Arrow): string {
    if (gives === 'property') return `(${parameter}) => ${parameter}.${text}`;
    if (gives === 'entity') return `() => ${this.#entity(text)}`;
    if (gives === 'sql') return `() => ${literal(text)}`;
    return gives === 'scalars' ? `() => [${text}]` : `() => ${text}`;
  }

  #entity(name: string): string {
    return this.file.neighbour(name, name, this.folder);
  }

  #decorator({ name, args }: Decorator, indent: string): string {
    const imported = isApiDecorator(name)
      ? this.file.wormwood(name, API_DECORATORS[name])
      : this.file.typeorm(name);
    const texts = args.map((argument) => this.value(argument));
    const line = `${indent}@${imported}(${texts.join(', ')})`;
    const last = args.at(-1);
    if (line.length <= WIDTH || typeof last !== 'object' || last instanceof Arrow) return line;
    const [open, close] = Array.isArray(last) ? '[]' : '{}';
    return [
      `${indent}@${imported}(${[...texts.slice(0, -1), open].join(', ')}`,
      ...this.#parts(last).map((part) => `${indent}  ${part},`),
      `${indent}${close})`,
    ].join('\n');
  }

  #type({ type }: Member): string {
    if (typeof type === 'string') return type;
    const entity = this.#entity(type.entity);
    // `Relation` keeps emitDecoratorMetadata from naming a class whose file has not finished loading.
    return type.many
      ? `${entity}[]`
      : `${this.file.typeormType('Relation')}<${entity}>${type.nullable ? ' | null' : ''}`;
  }

  #member(member: Member): string {
    return [
      ...(member.comment ? [`  // ${member.comment}`] : []),
      ...member.decorators.map((each) => this.#decorator(each, '  ')),
      `  ${member.name}!: ${this.#type(member)};`,
    ].join('\n');
  }
}
