import {
  allOf,
  andThen,
  LOADER,
  type Build,
  type Class,
  type FieldDefinition,
  type InputValueModel,
  type MethodCall,
  type MethodParameter,
  type MethodSignature,
  type ObjectModel,
  type ParameterDefinition,
  type TypeRef,
} from '@wormwood/core';
import type { BuildState } from './build-state';
import { classIn } from './class-reference';
import type { Member } from './members';

type Method = (...args: unknown[]) => unknown;

interface MethodSite {
  readonly model: ObjectModel;
  readonly member: Member;
  readonly definition: FieldDefinition;
  readonly host: Class;
  readonly isResolver?: boolean;
}

/** The arguments that a member's parameters declare, and the way to call it if it is a method. */
export function defineMethod(
  build: Build & BuildState,
  { model, member, definition, host, isResolver }: MethodSite,
  method: Method | undefined,
  at: string,
): { args: InputValueModel[]; call?: MethodCall; signature?: MethodSignature } {
  const { runtime } = build;
  const args: InputValueModel[] = [];

  const argument = (
    declared: { readonly type: TypeRef },
    pipes: MethodParameter['pipes'],
    name?: string,
  ): MethodParameter => {
    const parameter: MethodParameter = {
      isArgument: true,
      name,
      type: declared.type,
      pipes,
      supply: (_parent, given, context, info) =>
        runtime.convertInput(
          parameter.isValidatedByHost ? { ...declared.type, isValidatedByHost: true } : declared.type,
          name === undefined ? given : given[name],
          runtime.executionOf(context, info),
          name === undefined ? [] : [name],
        ),
    };
    return parameter;
  };

  const parameterOf = (parameter: ParameterDefinition | undefined): MethodParameter | undefined => {
    switch (parameter?.kind) {
      case undefined:
        return undefined;
      case 'parent':
        return { supply: (parent) => parent };
      case 'context':
        return { supply: (_parent, _args, context) => context };
      case 'info':
        return { supply: (_parent, _args, _context, info) => info };
      case 'supplied':
        return {
          supply: (_parent, _args, context, info) =>
            parameter.supply(runtime as never, runtime.executionOf(context, info) as never),
        };
      case 'arg': {
        const arg = build.refs.inputValue(
          parameter.name,
          parameter.type,
          parameter.options,
          `${at}(${parameter.name})`,
        );
        if (!arg) return undefined;
        args.push(arg);
        return argument(arg, parameter.pipes, arg.name);
      }
      case 'args': {
        if (!parameter.type) {
          return {
            isArgument: true,
            pipes: parameter.pipes,
            supply: (_parent, given, context, info) => {
              const field = model.fields.get(info.fieldName);
              return field
                ? runtime.convertArguments(field, given, runtime.executionOf(context, info))
                : given;
            },
          };
        }
        const target = classIn(build, parameter.type, '@Args', at);
        if (!target) return undefined;
        const named = build.refs.argumentsClass(target);
        args.push(...named.fields.values());
        return argument({ type: { named, nullable: false } }, parameter.pipes);
      }
    }
  };
  const parameters = Array.from(member.parameters, parameterOf);
  const repeated = args.find(({ name }, index) => args.findIndex((other) => other.name === name) < index);
  if (repeated)
    build.report({ at, cause: `It has two arguments named ${repeated.name}.`, remedy: 'Rename one.' });
  if (!method) return { args };

  const signature: MethodSignature = { method, parameters };
  const isBatch = LOADER.of({ annotations: [...member.annotations, ...(definition.annotations ?? [])] });
  const invoke = (receiver: unknown, values: unknown[]): unknown => {
    // A subclass, or an instance from the container, may override the method.
    const own = (receiver as Record<string, unknown> | undefined)?.[member.property];
    const result = (typeof own === 'function' ? (own as Method) : method).apply(receiver, values);
    return signature.settle ? signature.settle(result) : result;
  };
  const call: MethodCall = (parent, given, context, info, positional = []) => {
    const spare = [...positional];
    const values = parameters.map((each) =>
      each ? each.supply(parent, given, context, info) : spare.shift(),
    );
    const holder = isBatch ? (parent as unknown[])[0] : parent;
    const receiver = member.isStatic ? host : isResolver ? runtime.instance(host, context) : holder;
    return andThen(allOf([receiver, ...values]), ([self, ...ready]) => invoke(self, [...ready, ...spare]));
  };
  return { args, call, signature };
}
