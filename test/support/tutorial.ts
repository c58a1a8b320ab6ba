import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root, splitPage, type CodeBlock } from './manual';

export const changesFile = ({ info }: CodeBlock) => info.includes(' file=');

function patched(text: string, { code }: CodeBlock): string {
  const lines = code.trimEnd().split('\n');
  const without = (sign: string) =>
    lines.flatMap((line) => (line.startsWith(sign) ? [] : `${line.slice(1)}\n`)).join('');
  const parts = text.split(without('+'));
  if (parts.length !== 2)
    throw new Error(`This change of the tutorial has ${parts.length - 1} places:\n${code}`);
  return parts.join(without('-'));
}

const files = new Map<string, string>();

/** Each numbered step, with the reader's files as they are at its end. */
export const tutorialSteps = readFileSync(join(root, 'docs/tutorial.md'), 'utf8')
  .split(/^## (?=\d)/m)
  .slice(1)
  .map((text) => {
    const { blocks } = splitPage(text);
    for (const block of blocks.filter(changesFile)) {
      const [language, name] = block.info.split(' file=');
      files.set(name, language === 'diff' ? patched(files.get(name)!, block) : block.code);
    }
    return { title: text.split('\n')[0], blocks, files: new Map(files) };
  });
