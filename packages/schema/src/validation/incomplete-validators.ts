import type { Validator } from '@wormwood/core';

/** The validators of mapped types that may be given fewer fields than they were written for. */
export const incompleteValidators = new WeakSet<Validator>();
