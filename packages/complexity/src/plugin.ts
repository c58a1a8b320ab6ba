import type { Build, Plugin, QueryAnalyzer } from '@wormwood/core';
import { engineOf, planner } from '@wormwood/planner';
import { Telemetry, type Analysis, type ComplexityListener, type ComplexityOutcome } from './events';
import { FieldCosts } from './field-costs';
import { Judge } from './judge';
import { LoadMonitor, type CurrentLoad, type DatabaseLoad } from './load-monitor';
import { badNumbers, DEFAULT_SETTINGS, settingsIn, type ComplexityOptions } from './options';
import { PlanCache, type CacheStats } from './plan-cache';
import { byPoints } from './points';

/** The plugin, and the way to its events, cache and analysis. */
export interface ComplexityPlugin extends Plugin {
  /** Listens for one outcome. Call the result to stop. */
  on(outcome: ComplexityOutcome, listener: ComplexityListener): () => void;
  /** Judges a QueryBuilder of your own without running it, once the schema is built. It refuses nothing. */
  analyze(query: object, options?: { readonly cache?: boolean }): Promise<Analysis>;
  /** Samples now each database that reports its load. */
  sampleLoad(): Promise<DatabaseLoad[]>;
  /** Forgets all plans, as after adding an index. */
  clearCache(): void;
  cacheStats(): CacheStats;
}

function analyzersOf(build: Build): Set<QueryAnalyzer> {
  const sources = [...build.runtime.models.values()].flatMap(({ source }) => source ?? []);
  return new Set(sources.flatMap((source) => build.adapterOf(source).analyzer ?? []));
}

/** Judges each query before its statements run, and refuses those that cost too much. */
export function complexity(options: ComplexityOptions = {}): ComplexityPlugin {
  const [bad] = badNumbers(options);
  if (bad) throw new TypeError(`The ${bad} of complexity() must be a number from 0 up`);
  const settings = { ...DEFAULT_SETTINGS, ...settingsIn(options) };
  const cache = new PlanCache(options.cacheSize ?? 10_000, settings.cacheTtl);
  const telemetry = new Telemetry();
  const analyzers: QueryAnalyzer[] = [];
  const allMonitors: LoadMonitor[] = [];

  return {
    name: 'complexity',
    requires: [planner],
    install(build) {
      const engine = engineOf(build.runtime);
      const costs = new FieldCosts(build, settings, options.listSize ?? 10);
      const monitors: LoadMonitor[] = [];
      const currentLoad = (): CurrentLoad => {
        let databaseLoad: DatabaseLoad | undefined;
        for (const monitor of options.load ? [] : monitors) {
          const sample = monitor.current();
          if (sample && sample.load >= (databaseLoad?.load ?? 0)) databaseLoad = sample;
        }
        const load = options.load?.() || databaseLoad?.load || 0;
        return { load: Math.max(0, Math.min(load, 1)), databaseLoad };
      };
      return {
        onField: (field, model) => costs.add(field, model),
        beforeEmit() {
          for (const analyzer of analyzersOf(build)) {
            analyzers.unshift(analyzer);
            if (analyzer.sampleLoad)
              monitors.push(new LoadMonitor(analyzer.sampleLoad, build.runtime.logger));
          }
          allMonitors.push(...monitors);
          if (!costs.isUsed) return;
          const judge = new Judge(engine, costs, cache, telemetry, currentLoad);
          build.beforeOperation(judge.operation.bind(judge));
          engine.inspectors.push(judge.plan.bind(judge));
        },
      };
    },

    async analyze(query, { cache: isCached = settings.cache } = {}) {
      for (const analyzer of analyzers) {
        const native = analyzer.native(query);
        if (!native) continue;
        const statement = native.explainable();
        if (!statement) return byPoints(native.features);
        return cache.analyze(analyzer, statement, { ...settings, cache: isCached });
      }
      throw new TypeError('analyze needs a SelectQueryBuilder of a DataSource that a built schema serves');
    },

    async sampleLoad() {
      const samples = await Promise.all(allMonitors.map((monitor) => monitor.sample()));
      return samples.filter((sample) => sample !== undefined);
    },
    on: (outcome, listener) => telemetry.on(outcome, listener),
    clearCache: () => cache.clear(),
    cacheStats: () => cache.stats(),
  };
}
