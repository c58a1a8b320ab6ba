import { print, type DocumentNode } from 'graphql';

export type Variables = Readonly<Record<string, unknown>>;

/** A document that knows its types, as those of GraphQL Code Generator and gql.tada do. Plain text serves too. */
export type TypedDocument<Data = unknown, Given = Variables> = (DocumentNode | { toString(): string }) & {
  __apiType?: (variables: Given) => Data;
  __ensureTypesOfVariablesAndResultMatching?: (variables: Given) => Data;
};

export type AnyDocument = string | TypedDocument<unknown, never>;

/** The `data` of a document's results. */
export type DataOf<Document> = Document extends string
  ? unknown
  : Document extends TypedDocument<infer Data, never>
    ? Data
    : unknown;

export type VariablesOf<Document> = Document extends string
  ? Variables
  : Document extends TypedDocument<unknown, infer Given>
    ? Given
    : Variables;

export function textOf(document: AnyDocument): string {
  return typeof document === 'object' && 'definitions' in document ? print(document) : document.toString();
}
