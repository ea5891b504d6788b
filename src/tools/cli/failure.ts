// Turns errors into messages and exit statuses, and keeps untrusted text from reaching the terminal unescaped.
import { isDamage } from '../../api/decode.js';
import { DecodeError, type ErrorCode } from '../../base/errors.js';
import { RegionError } from '../../decoder/regions/frames.js';

export const enum Status {
  Success = 0,
  /** A mismatch, or damaged input. */
  Wrong = 1,
  /** Wrong usage, or input that is unreadable or unsupported. */
  Refused = 2,
}

const STATUS_OF_CODE: Record<ErrorCode, Status> = {
  'invalid-data': Status.Wrong,
  'missing-reference': Status.Wrong,
  'hash-mismatch': Status.Wrong,
  'unknown-format': Status.Refused,
  unsupported: Status.Refused,
  'limit-exceeded': Status.Refused,
  'read-failure': Status.Refused,
  'worker-failure': Status.Refused,
  'gpu-failure': Status.Refused,
};

/** Ends the command with a message and no stack trace. */
export class Failure extends Error {
  constructor(
    message: string,
    readonly status: Status = Status.Refused,
  ) {
    super(message);
  }
}

/** Escapes control characters and changes of writing direction, so that text from a file cannot steer the terminal. */
export function printable(text: string): string {
  return text.replace(
    /[^\n\P{Cc}]|[\u202a-\u202e\u2066-\u2069]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** The user and password of an address, which a message may quote from the arguments. */
const USER_INFO = /(?<=:\/\/)[^\s/]*@/g;

/** Standard output is kept for video and results, so every message goes to standard error. */
export function say(message: string): void {
  process.stderr.write(`${printable(message.replace(USER_INFO, ''))}\n`);
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** Words a failed system call without Node's error code and call name. */
export function fileFailure(verb: string, name: string, error: unknown): Failure {
  const { message } = error as Error;
  return new Failure(`cannot ${verb} ${name}: ${/^E[A-Z]+: ([^,]+)/.exec(message)?.[1] ?? message}`);
}

/** Prints an error, and returns the exit status that it calls for. `input` says which of several it is about. */
export function report(error: unknown, input?: string): Status {
  const prefix = input === undefined ? 'shadec' : `shadec: ${input}`;
  if (error instanceof Failure || error instanceof DecodeError) {
    say(`${prefix}: ${error.message}`);
    if (error instanceof Failure) return error.status;
    return isDamage(error) ? Status.Wrong : STATUS_OF_CODE[error.code];
  }
  if (error instanceof RegionError) return report(new Failure(error.message), input);
  say(`${prefix}: internal error: ${error instanceof Error ? error.stack : error}`);
  return Status.Wrong;
}
