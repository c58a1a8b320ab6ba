import { kinds } from '../generate/kinds';
import { importSuffix, type Manifest } from '../project';

export const scripts = {
  start: 'tsx src/main.ts',
  dev: 'tsx watch src/main.ts',
  build: 'tsc',
  schema: 'wormwood schema print src/schema.ts',
};

// graphql 17 and better-sqlite3 13 need Node 22.
export const dependencies = {
  'better-sqlite3': '^12.0.0',
  graphql: '^16.9.0',
  'reflect-metadata': '^0.2.0',
  typeorm: '^1.0.0',
};

export const devDependencies = { '@types/node': '^20.19.0', tsx: '^4.20.0', typescript: '^5.9.0' };

export const gitignore = 'node_modules/\ndist/\n*.sqlite\n';

export const tsconfig = (sources: string): string => `{
  "compilerOptions": {
    "target": "ES2022",
    "module": "nodenext",
    "types": ["node"],
    "strict": true,
    "experimentalDecorators": true,
    "skipLibCheck": true,
    "rootDir": ${JSON.stringify(sources)},
    "outDir": "dist"
  },
  "include": [${JSON.stringify(sources)}]
}
`;

const schema = (suffix: string): string => `import { DataSource } from 'typeorm';
import { buildSchema, cql, relay, typeorm } from 'wormwood';
import { Note } from './note${suffix}';
import { NoteResolver } from './note-resolver${suffix}';

export const dataSource = new DataSource({
  type: 'better-sqlite3',
  database: process.env.DATABASE_FILE ?? 'app.sqlite',
  entities: [Note],
  // Alters the tables to suit the entities, which can lose data. In production, use migrations.
  synchronize: process.env.NODE_ENV !== 'production',
});

export const schema = buildSchema({
  resolvers: [NoteResolver],
  plugins: [typeorm(dataSource), cql(), relay()],
  // An entity with no rule stops the build, instead of being open to everyone.
  requireRules: true,
});
`;

const main = (suffix: string): string => `import { serve } from 'wormwood';
import { Note } from './note${suffix}';
import { dataSource, schema } from './schema${suffix}';

async function main(): Promise<void> {
  const built = await schema;
  const notes = dataSource.getRepository(Note);
  if (!(await notes.exists())) await notes.save({ title: 'Hello, Wormwood', done: false });

  const server = await serve({
    schema: built,
    port: Number(process.env.PORT ?? 4000),
    graphiql: process.env.NODE_ENV !== 'production' && { tabs: ['query Notes { notes { id title done } }'] },
  });
  console.log(\`Serving \${server.url}\`);
}

void main();
`;

/** The files of a new project, by relative path. */
export function projectFiles(manifest: Manifest): Record<string, string> {
  const note = (kind: string, ...specs: string[]): string =>
    kinds[kind]!.generate({ name: 'Note', specs, manifest }).text;
  return {
    'tsconfig.json': tsconfig('src'),
    'src/note.ts': note('type', 'title:string:required', 'done:boolean:required'),
    'src/note-resolver.ts': note('resolver'),
    'src/schema.ts': schema(importSuffix(manifest)),
    'src/main.ts': main(importSuffix(manifest)),
  };
}
