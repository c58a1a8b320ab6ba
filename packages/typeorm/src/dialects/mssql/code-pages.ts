import { decode, encode, encodingExists } from 'iconv-lite';

const UTF_8 = 65_001;

/**
 * How many bytes a text takes in a `varchar`. Undefined if the code page lacks one of its characters, in whose place
 * the server would store `?` or a letter that looks alike. The driver reads such columns with the same tables.
 */
export function sizeInCodePage(text: string, codePage: number | undefined): number | undefined {
  const name = codePage === UTF_8 ? 'utf8' : `cp${codePage}`;
  const encoding = encodingExists(name) ? name : 'ascii';
  const bytes = encode(text, encoding);
  // U+FFFD is what the tables give for a byte that means nothing.
  const isKept = decode(bytes, encoding, { stripBOM: false }) === text;
  return isKept && (codePage === UTF_8 || !text.includes('\ufffd')) ? bytes.length : undefined;
}
