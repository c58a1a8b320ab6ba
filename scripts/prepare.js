// npm runs this after an install in the checkout, and before it packs or installs from a git URL.
const { assemblePackage } = require('./assemble-package');
const { copyGraphiql } = require('./copy-graphiql');
const { main, root } = require('./lifetime');
const { build, buildUnchecked, install, installForBuild } = require('./setup');

main(async () => {
  const { INIT_CWD, npm_command, npm_config_omit = '', _PACOTE_NO_PREPARE_: isTemporaryClone } = process.env;
  const isDependency = INIT_CWD !== root;
  // A contributor's own install must work while the source does not compile. `npm start` builds later.
  if (['install', 'ci'].includes(npm_command) && !isDependency) {
    if (!isTemporaryClone && !npm_config_omit.includes('dev')) await install();
    return 0;
  }
  await installForBuild();
  await (isDependency ? buildUnchecked : build)('.');
  await copyGraphiql();
  assemblePackage();
  return 0;
});
