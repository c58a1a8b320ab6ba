import { isPromise, type Logger } from '@wormwood/core';

/** Makes a test of the context fail closed: only `true` allows, and a throw or a promise is logged. */
export function callerTest(
  option: string,
  test: (context: unknown) => boolean,
  logger: Logger,
): (context: unknown) => boolean {
  return (context) => {
    try {
      const answer: unknown = test(context);
      if (!isPromise(answer)) return answer === true;
      answer.then(undefined, () => undefined);
      logger.error(`${option} gave a promise, so it refuses. Await what it needs in the context function`);
    } catch (error) {
      logger.error(`${option} threw, so it refuses`, error);
    }
    return false;
  };
}
