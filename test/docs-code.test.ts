import { join } from 'node:path';
import ts from 'typescript';
import { pages, readPage, root } from './support/manual';
import { tutorialSteps } from './support/tutorial';

const blocks = pages.flatMap((page) => readPage(page).blocks.map((block) => ({ ...block, page })));
const marked = (info: string) => blocks.filter((block) => block.info === info);

const tutorialFiles = [...tutorialSteps.at(-1)!.files].map(([file, code]) => ({
  page: file,
  line: 0,
  file,
  code,
}));

function describeProblem(block, { file, start, messageText }: ts.Diagnostic) {
  const line = block.line + 1 + (file?.getLineAndCharacterOfPosition(start ?? 0).line ?? 0);
  return `${block.page}:${line}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
}

/** Compiles each block as a module of its own, in one program, against the packages' source. */
function compile(given) {
  const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile);
  const options = {
    ...ts.parseJsonConfigFileContent(config, ts.sys, root).options,
    // As in a user's project. Some of the libraries that the manual shows are ES modules only.
    module: ts.ModuleKind.NodeNext,
    moduleResolution: ts.ModuleResolutionKind.NodeNext,
    moduleDetection: ts.ModuleDetectionKind.Force,
    declaration: false,
    exactOptionalPropertyTypes: true, // `tsc --init` turns it on.
    types: ['node', 'jest'],
  };
  const files = new Map(
    given.map((block, index) => [join(root, 'docs', block.file ?? `block-${index}.ts`), block]),
  );
  const host = ts.createCompilerHost(options);
  host.readFile = (file) => files.get(file)?.code ?? ts.sys.readFile(file);
  host.fileExists = (file) => files.has(file) || ts.sys.fileExists(file);
  const program = ts.createProgram([...files.keys()], options, host);
  return [...files].flatMap(([file, block]) => {
    const source = program.getSourceFile(file);
    const problems = [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)];
    return problems.map((problem) => describeProblem(block, problem));
  });
}

/** A fragment may be statements, members of a class, entries of an object, or end in decorators. */
function parse(block) {
  const { code } = block;
  const attempts = [code, `class Fragment { ${code}}`, `({ ${code}})`, `${code} class Fragment {}`].map(
    (text) => ts.transpileModule(text, { reportDiagnostics: true }).diagnostics,
  );
  if (attempts.some((problems) => problems.length === 0)) return [];
  return [describeProblem(block, attempts[0][0])];
}

describe('the TypeScript in the manual', () => {
  it('compiles', () => {
    const wrong = { page: 'wrong.md', line: 1, code: "import { serve } from 'wormwood';\nserve(1);" };
    expect(marked('ts').length).toBeGreaterThan(20);
    expect(compile([...marked('ts'), ...tutorialFiles, wrong])).toEqual([
      expect.stringMatching(/^wrong\.md:3: Argument/),
    ]);
  }, 300_000);

  it('parses, where it is a fragment', () => {
    const wrong = { page: 'wrong.md', line: 1, code: 'serve({ port: );' };
    expect([...marked('ts fragment'), wrong].flatMap(parse)).toEqual([
      expect.stringMatching(/^wrong\.md:2:/),
    ]);
  });

  it('is marked in no other way', () => {
    expect(blocks.filter(({ info }) => /^(typescript|ts\b(?!( fragment| file=\S+)?$))/.test(info))).toEqual(
      [],
    );
  });
});
