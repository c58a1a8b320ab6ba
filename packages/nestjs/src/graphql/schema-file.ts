import { FileSystemHelper, GRAPHQL_SDL_FILE_END, GRAPHQL_SDL_FILE_HEADER } from '@nestjs/graphql';
import { printSchema, type GraphQLSchema } from 'graphql';
import type { WormwoodDriverConfig } from './config';

/** Writes the merged schema where `autoSchemaFile` names a file, in Nest's form. */
export async function writeSchemaFile(schema: GraphQLSchema, config: WormwoodDriverConfig): Promise<void> {
  const { autoSchemaFile: file, buildSchemaOptions: { addNewlineAtEnd } = {} } = config;
  const path = typeof file === 'object' ? file.path : file;
  if (typeof path !== 'string') return;
  const text = GRAPHQL_SDL_FILE_HEADER + printSchema(schema) + (addNewlineAtEnd ? GRAPHQL_SDL_FILE_END : '');
  await new FileSystemHelper().writeFile(path, text);
}
