import { roleOf, type Class } from '@wormwood/core';
import type { SchemaBuild } from '../builder/schema-build';

// A minifier that has renamed this class has renamed the application's too.
class UnminifiedName {}

/** Where only the application's own code is minified, a class's text is the only evidence. */
function looksRenamed(target: Class): boolean {
  const { name } = target;
  const text = Function.prototype.toString.call(target);
  if (text.includes(`"${name}"`)) return false;
  // tsx takes the spaces out too, so a short name with a capital, as people write one, proves nothing.
  return /^_[A-Z]/.test(name) || (/^[^A-Z].?$/.test(name) && /^class\b[^{\n]*(?<! )\{/.test(text));
}

export function warnOfRenamedClasses(build: SchemaBuild): void {
  const isMinified = UnminifiedName.name !== 'UnminifiedName';
  const renamed = [...build.types].flatMap((type) => {
    if (!('target' in type) || !type.target) return [];
    const options = roleOf(type.target, type.kind)?.options;
    if (options?.name !== undefined || options?.generated) return [];
    return isMinified || looksRenamed(type.target) ? type.target.name : [];
  });
  if (renamed.length === 0) return;
  build.runtime.logger.warn(
    `A bundler or minifier seems to have renamed your classes, so the API has types named ${renamed.slice(0, 3).join(', ')}. ` +
      "Keep the names (esbuild's --keep-names, Terser's keep_classnames), or give each type a `name`.",
  );
}
