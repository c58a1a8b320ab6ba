// Decorated classes as data. `serve` makes classes of them and `introspect` source files, so both give one schema.

/** An argument that is a function. */
export class Arrow {
  constructor(
    /** `entity` is a class, `scalar` a global such as `BigInt`, `sql` a string and `property` one of its parameter's. */
    readonly gives: 'entity' | 'scalar' | 'scalars' | 'sql' | 'property',
    readonly text: string,
    readonly parameter = '',
  ) {}
}

export type Argument = string | number | boolean | undefined | object;

export type DecoratorName =
  | 'Entity'
  | 'ViewEntity'
  | 'Index'
  | 'Unique'
  | 'Check'
  | 'Exclusion'
  | 'Column'
  | 'PrimaryColumn'
  | 'PrimaryGeneratedColumn'
  | 'OneToOne'
  | 'ManyToOne'
  | 'OneToMany'
  | 'ManyToMany'
  | 'JoinColumn'
  | 'JoinTable'
  | ApiDecoratorName;

/** Wormwood's decorators, each with the package that has it. */
export const API_DECORATORS = {
  ObjectType: 'core',
  Field: 'core',
  Resolver: 'core',
  Expose: 'cql',
  List: 'cql',
  Connection: 'relay',
} as const;

export type ApiDecoratorName = keyof typeof API_DECORATORS;

export interface Decorator {
  readonly name: DecoratorName;
  readonly args: readonly Argument[];
}

export interface Member {
  readonly name: string;
  readonly decorators: readonly Decorator[];
  /** TypeScript, or an entity's class. */
  readonly type: string | { readonly entity: string; readonly many: boolean; readonly nullable?: boolean };
  /** Never text from the database. */
  readonly comment?: string;
}

export interface Declaration {
  readonly name: string;
  readonly decorators: readonly Decorator[];
  readonly members: readonly Member[];
  /** Never text from the database. */
  readonly comment?: string;
}

/** The options that are set, or nothing if none is. */
export function options(given: Record<string, Argument | undefined>): object | undefined {
  const entries = Object.entries(given).filter(([, value]) => value !== undefined);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

export function decorator(name: DecoratorName, ...args: Argument[]): Decorator {
  return { name, args: args.filter((arg) => arg !== undefined) };
}

export function isApiDecorator(name: DecoratorName): name is ApiDecoratorName {
  return name in API_DECORATORS;
}
