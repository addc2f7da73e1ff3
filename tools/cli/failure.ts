export const EXIT = { failure: 1, usage: 2, interrupted: 130 } as const

/** Something that the user can put right: shown as one message, never as a stack trace. */
export class Failure extends Error {
  readonly exitCode: number

  constructor(message: string, exitCode: number = EXIT.failure) {
    super(message)
    this.exitCode = exitCode
  }
}

export const usageFailure = (message: string) => new Failure(message, EXIT.usage)

export const errorCode = (error: unknown) => (error as { code?: unknown } | undefined)?.code

/** A system error as a Failure that names `path` in plain words. Other errors pass unchanged. */
export function aboutFile(path: string, error: unknown): unknown {
  if (!(error instanceof Error) || !('syscall' in error)) return error
  const cause = /^\w+: ([^,]+)/.exec(error.message)?.[1] ?? error.message
  return new Failure(`${path}: ${cause}`)
}
