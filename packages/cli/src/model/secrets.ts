import type { Column } from '../catalog/catalog';
import { singular, wordsOf } from './names';

const IN_ANY_TYPE =
  /\b(pin|otp|totp|cvv|cvc|ssn|passcode|social security|(card|cc) (number|num|no)|credit card$)\b/;

const IN_TEXT = new RegExp(
  [
    'passw(or)?d|passwort|passphrase|contrasena|mot de passe|secret(?!ar|ion)|credential|token(?!i[sz])',
    String.raw`\b(pwd|pw|senha|salt|jwt|bearer|cookie|encrypted|crypted)\b`,
    String.raw`^(pass|hash|digest)$|\b(pass|key|auth) ?(hash|digest)\b|\buser pass\b`,
    String.raw`\b(api|private|priv|access|auth|signing|encryption|license|licence|session|activation|reset|master) ?keys?\b`,
    String.raw`\b(recovery|backup|reset|verification|confirmation|activation|auth|security|mfa|2fa) (codes?|answer|stamp|seed)\b`,
    String.raw`\bconnection string\b`,
  ].join('|'),
);

/** A column such as `key` says what it holds only with its table's name, such as `api_keys`. */
function phraseOf(column: string, table: string): string {
  const [own, owner] = [wordsOf(column).join(' '), singular(wordsOf(table)).join(' ')];
  if (/\bsession$/.test(owner) && /^((session )?(id|key)|sid)$/.test(own)) return 'session key';
  return /^(key|value|code)$/.test(own) ? `${owner} ${own}` : own;
}

/** Judges by names alone. A flag, a time or a count, such as `password_changed_at`, is about a secret and is none. */
export function looksSecret({ name, stored }: Column, table: string): boolean {
  const type = stored?.type ?? '';
  if (/bool|date|time|enum/.test(type)) return false;
  const words = phraseOf(name, table);
  if (IN_ANY_TYPE.test(words) && !/ (id|count)$/.test(words)) return true;
  if (/int|numeric|decimal|real|float|double/.test(type))
    return /(^| )(password|secret|token|salt)$/.test(words);
  return IN_TEXT.test(words);
}
