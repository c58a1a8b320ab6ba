import { remember } from '@wormwood/core';

export interface HangUpListener {
  hungUp(): void;
}

const listenersBySignal = new WeakMap<AbortSignal, HangUpListener[]>();

/**
 * Those to tell when `signal` aborts: push to listen, and splice to stop. A signal lasts as long as its client's
 * connection, and with `addEventListener` for each statement, their rows survived into V8's old generation.
 */
export function hangUpListeners(signal: AbortSignal): HangUpListener[] {
  return remember(listenersBySignal, signal, () => {
    const listeners: HangUpListener[] = [];
    signal.addEventListener('abort', () => [...listeners].forEach((listener) => listener.hungUp()));
    return listeners;
  });
}
