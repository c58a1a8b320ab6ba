import { CommandError } from '../command';
import { dependencyOf, importSuffix, type Manifest } from '../project';
import { fileStem } from './names';

/** A string literal that holds any text. */
export function literal(text: string): string {
  // JSON leaves alone the characters that end a line or turn text round in an editor.
  const escaped = JSON.stringify(text)
    .slice(1, -1)
    .replace(
      /[\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g,
      (each) => `\\u${each.charCodeAt(0).toString(16).padStart(4, '0')}`,
    );
  if (text.includes("'") && !text.includes('"')) return `"${escaped}"`;
  return `'${escaped.replace(/\\.|'/g, (match) => ({ '\\"': '"', "'": "\\'" })[match] ?? match)}'`;
}

/** An object literal of the entries that are present, or nothing. */
export function objectLiteral(...entries: (string | false | undefined)[]): string {
  const present = entries.filter(Boolean);
  return present.length > 0 ? `{ ${present.join(', ')} }` : '';
}

export function decorator(name: string, ...args: string[]): string {
  return `@${name}(${args.filter(Boolean).join(', ')})`;
}

/** A generated file, which imports the names that its code asks for. */
export class SourceFile {
  private readonly origins = new Map<string, string>();
  private readonly typesOnly = new Set<string>();

  constructor(
    private readonly declared: string,
    private readonly manifest: Manifest,
  ) {}

  /** A name from Wormwood, by the form of install that the project has. */
  wormwood(name: string, from: 'core' | 'cql' | 'relay' | 'schema' | 'server' | 'typeorm' = 'core'): string {
    const isSeparate =
      !dependencyOf(this.manifest, 'wormwood') && dependencyOf(this.manifest, '@wormwood/core');
    return this.use(name, isSeparate ? `@wormwood/${from}` : 'wormwood');
  }

  typeorm(name: string): string {
    return this.use(name, 'typeorm');
  }

  typeormType(name: string): string {
    this.typesOnly.add(name);
    return this.typeorm(name);
  }

  /** A name from the file that `generate` writes for the type `owner`. */
  neighbour(owner: string, name = owner, folder = '.'): string {
    if (owner === this.declared) return name;
    return this.use(name, `${folder}/${fileStem(owner)}${importSuffix(this.manifest)}`);
  }

  text(lines: readonly string[]): string {
    const modules = [...new Set(this.origins.values())].sort(
      (a, b) => Number(a.startsWith('.')) - Number(b.startsWith('.')) || a.localeCompare(b, 'en'),
    );
    const imports = modules.map((module) => {
      const names = [...this.origins.keys()]
        .filter((name) => this.origins.get(name) === module)
        .sort()
        .map((name) => (this.typesOnly.has(name) ? `type ${name}` : name));
      const line = `import { ${names.join(', ')} } from ${literal(module)};`;
      return line.length <= 110 ? line : `import {\n  ${names.join(',\n  ')},\n} from ${literal(module)};`;
    });
    return [...imports, '', ...lines, ''].join('\n');
  }

  private use(name: string, module: string): string {
    if (name === this.declared || (this.origins.get(name) ?? module) !== module) {
      throw new CommandError(`The file would use the name ${name} for two things. Choose another.`);
    }
    this.origins.set(name, module);
    return name;
  }
}
