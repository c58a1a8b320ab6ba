import {
  andThen,
  isPromise,
  type AuthorizationInfo,
  type AuthorizeFunction,
  type MaybePromise,
  type Verdict,
} from '@wormwood/core';

/**
 * Asks a function rule about no place in particular and, without `object`, about no row either. Gives its verdict
 * if it answered without looking at what it was not given, and undefined otherwise.
 */
export function askWithStandIn(
  rule: AuthorizeFunction,
  context: unknown,
  typeName: string,
  deny: (error: unknown) => Verdict,
  object?: object,
): MaybePromise<Verdict | undefined> {
  // The flag decides, not the throw: a rule may catch it.
  let touched = false;
  const touch = (): never => {
    touched = true;
    throw new Error('This is a stand-in row, used to learn whether the rule depends on the row');
  };
  const row = object ?? new Proxy({}, new Proxy({}, { get: () => touch }));
  const info = { typeName };
  for (const name of ['path', 'fieldPath', 'field', 'parent', 'parents']) {
    Object.defineProperty(info, name, { get: touch, enumerable: true });
  }

  const failed = (error: unknown): Verdict | undefined => (touched ? undefined : deny(error));
  try {
    const answer = andThen(rule(row, context, info as AuthorizationInfo), (verdict) =>
      touched ? undefined : verdict,
    );
    return isPromise(answer) ? answer.catch(failed) : answer;
  } catch (error) {
    return failed(error);
  }
}
