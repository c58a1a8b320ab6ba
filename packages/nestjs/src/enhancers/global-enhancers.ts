import type { ExceptionFilter, NestInterceptor, PipeTransform } from '@nestjs/common';
import type { ApplicationConfig } from '@nestjs/core';
import type { Build } from '@wormwood/core';
import type { WormwoodModuleOptions } from '../options';
import type { Enhancer, EnhancerFinder } from './enhancer';

export interface Enhancers {
  readonly pipes: readonly Enhancer<PipeTransform>[];
  readonly interceptors: readonly Enhancer<NestInterceptor>[];
  readonly filters: readonly Enhancer<ExceptionFilter>[];
}

const KINDS = ['pipes', 'interceptors', 'filters'] as const;

/** The application's global enhancers, as far as the option asks for them. Without it, a notice names those that exist. */
export function globalEnhancers(
  build: Build,
  finder: EnhancerFinder,
  config: ApplicationConfig,
  option: WormwoodModuleOptions['globalEnhancers'],
): Enhancers {
  const all = {
    pipes: [...finder.find(config.getGlobalPipes()), ...finder.scoped(config.getGlobalRequestPipes())],
    interceptors: [
      ...finder.find(config.getGlobalInterceptors()),
      ...finder.scoped(config.getGlobalRequestInterceptors()),
    ],
    filters: [...finder.find(config.getGlobalFilters()), ...finder.scoped(config.getGlobalRequestFilters())],
  } as Enhancers;

  const names = KINDS.flatMap((kind) => all[kind].map(({ type }) => type.name));
  if (option === undefined && names.length > 0) {
    build.runtime.logger.warn(
      `The global pipes, interceptors and filters (${names.join(', ')}) do not run on Wormwood's fields. ` +
        'Set globalEnhancers: true in WormwoodModule.forRoot to run them, or false to leave them out',
    );
  }
  const wanted: readonly unknown[] = option === true ? KINDS : [option || []].flat();
  for (const kind of wanted.filter((each) => !KINDS.some((known) => known === each))) {
    const remedy = `Give true, false, or a list of ${KINDS.join(', ')}. Global guards always run.`;
    build.report({ at: 'globalEnhancers', cause: `It lists "${String(kind)}".`, remedy });
  }
  return {
    pipes: wanted.includes('pipes') ? all.pipes : [],
    interceptors: wanted.includes('interceptors') ? all.interceptors : [],
    filters: wanted.includes('filters') ? all.filters : [],
  };
}
