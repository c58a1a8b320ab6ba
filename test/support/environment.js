// Jest compiles every module again for each test file, which takes half the time of a small one.
// A script is compiled once for the worker, and can still be run afresh in each file's own context.
const vm = require('node:vm');
const { TestEnvironment } = require('jest-environment-node');

const compileFunction = vm.compileFunction;
const compiled = new Map();

vm.compileFunction = (source, parameters, options) => {
  if (!options?.parsingContext) return compileFunction(source, parameters, options);
  const { filename, parsingContext } = options;
  const code = `(function (${parameters}) {\n${source.replace(/^#!.*/, '')}\n})`;
  if (compiled.get(filename)?.code !== code)
    compiled.set(filename, { code, script: new vm.Script(code, { filename, lineOffset: -1 }) });
  return compiled.get(filename).script.runInContext(parsingContext);
};

module.exports = TestEnvironment;
