// The one error class that a stream or a device can cause, the ways to raise it, and its form between threads.
export type ErrorCode =
  /** The input is not a stream of a codec that Shadec knows. */
  | 'unknown-format'
  /** The stream uses a feature that Shadec does not decode. */
  | 'unsupported'
  /** The stream is larger than a limit allows. */
  | 'limit-exceeded'
  /** The stream breaks the standard's syntax or ends early. */
  | 'invalid-data'
  /** A picture predicts from one that was not decoded. */
  | 'missing-reference'
  /** A decoded picture differs from its hash in the stream. */
  | 'hash-mismatch'
  /** The input could not be fetched or read. */
  | 'read-failure'
  /** A worker could not start, or died. */
  | 'worker-failure'
  /** WebGPU is missing, or the device failed. */
  | 'gpu-failure';

/** Where in the stream an error arose, as far as that is known. */
export interface ErrorPlace {
  /** Of the NAL unit, or of the picture's first slice. In packets it counts the bytes of their data. */
  offset?: number;
  /** Counted from 0 in decoding order. */
  picture?: number;
}

/** `instanceof` looks for this mark, because each of a worker's scripts has its own copy of the class. */
const BRAND = Symbol.for('shadec.DecodeError');

/** Every failure that a stream or a device can cause. */
export class DecodeError extends Error {
  override readonly name = 'DecodeError';
  readonly offset: number | undefined;
  readonly picture: number | undefined;

  constructor(
    readonly code: ErrorCode,
    message: string,
    { offset, picture, cause }: ErrorPlace & { cause?: unknown } = {},
  ) {
    super(message, cause === undefined ? undefined : { cause });
    this.offset = offset;
    this.picture = picture;
    Object.defineProperty(this, BRAND, { value: true });
  }

  static override [Symbol.hasInstance](value: unknown): value is DecodeError {
    return value instanceof Error && BRAND in value;
  }
}

export function invalid(message: string): never {
  throw new DecodeError('invalid-data', message);
}

export function unsupported(feature: string): never {
  throw new DecodeError('unsupported', `${feature} is not supported`);
}

/** Returns `value`, which the standard bounds as given. */
export function inRange(value: number, min: number, max: number, name: string): number {
  if (value < min || value > max) invalid(`${name} is ${value}, outside ${min} to ${max}`);
  return value;
}

export function overLimit(what: string, limit: number, name: string): never {
  throw new DecodeError('limit-exceeded', `${what}, over the limit of ${limit} (${name})`);
}

export function reasonOf(error: unknown): string {
  return (error as Partial<Error> | undefined)?.message ?? String(error);
}

/** Says where in the stream an error arose. */
export function locate<E>(error: E, words: string, place?: ErrorPlace): E | DecodeError {
  if (!(error instanceof DecodeError)) return error;
  const { code, message, offset, picture, cause } = error;
  return new DecodeError(code, `${words}: ${message}`, { offset, picture, cause, ...place });
}

/**
 * Makes any exception a `DecodeError`. One that was not has slipped past the front end's own checks, and is kept as the
 * `cause`, which the fuzzer looks for.
 */
export function typedError(error: unknown): DecodeError {
  if (error instanceof DecodeError) return error;
  return new DecodeError('invalid-data', `the data could not be decoded (${reasonOf(error)})`, { cause: error });
}

/** An error on its way between threads: cloning would lose the class and the code. */
export interface PlainError extends ErrorPlace {
  code: ErrorCode;
  message: string;
  cause?: unknown;
}

export function plainError(error: unknown): PlainError {
  const { code, message, offset, picture, cause } = typedError(error);
  return { code, message, offset, picture, cause: cause instanceof Error ? cause : undefined };
}

export function reviveError({ code, message, ...rest }: PlainError): DecodeError {
  return new DecodeError(code, message, rest);
}
