import type {
  AnnotationEntry,
  ArgumentOptions,
  BuildProblem,
  Class,
  InputModel,
  InputValueModel,
  NamedType,
  Source,
  TypeThunk,
} from '@wormwood/core';

/** What the builder's own parts need beyond a plugin's view of the build. */
export interface BuildState {
  readonly refs: {
    inputValue(
      name: string,
      type: TypeThunk,
      options: ArgumentOptions,
      at: string,
    ): InputValueModel | undefined;
    argumentsClass(target: Class): InputModel;
  };
  addType<Model extends NamedType>(model: Model, origin: string, remedy?: string): Model;
  /** Reports a problem that becomes one with all others of the same `cause`, such as a class or a plugin's name. */
  reportShared(cause: unknown, problem: BuildProblem): void;
  sourceOf(target: Class): Source | undefined;
  classOf(definition: object): Class | undefined;
  requirePlugin(plugin: string, user: string, at: string): boolean;
  requirePluginsOf(annotations: readonly AnnotationEntry[], at: string): void;
}
