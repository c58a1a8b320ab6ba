import { getOperationAST, parse, print, type DocumentNode } from 'graphql';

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

/** Throws unless the document is one operation of these kinds. A mutation that `follow` took would run at each retry. */
export function textOf(document: AnyDocument, use: string, kinds: readonly string[]): string {
  const isParsed = typeof document === 'object' && 'definitions' in document;
  const text = isParsed ? print(document) : document.toString();
  const kind = getOperationAST(isParsed ? document : parse(text, { noLocation: true }))?.operation;
  if (!kind || !kinds.includes(kind)) throw new TypeError(`${use} must be one ${kinds.join(' or ')}`);
  return text;
}

/** The variables as they will be sent, whatever becomes of them meanwhile. Throws for what JSON cannot hold. */
export function copyOf(variables: unknown): Variables {
  return JSON.parse(JSON.stringify(variables ?? {})) as Variables;
}
