import { Problem } from '../problem.ts'
import { Budget, Claim } from './budget.ts'

export const MAX_ANSWER_BYTES: number = 48 * 2 ** 20

/** Making a `Blob` copies its parts, and nothing tells when one has been sent. */
const LARGEST_BLOB: number = 2 ** 19

const isolateBudget: Budget = new Budget({
  freeBytes: 96 * 2 ** 10,
  sharedBytes: 8 * 2 ** 20,
  largeBytes: MAX_ANSWER_BYTES,
  mostWaiting: 128,
  waitMs: 15_000,
  idleMs: 10_000,
  sendMs: 60_000,
})

/** Plain values either way, which any request may send. */
export type AnswerBody = Blob | LargeBody

/** What a `Response` takes. */
export function sendable(body: AnswerBody): Blob | ReadableStream<Uint8Array> {
  return body instanceof LargeBody ? body.stream() : body
}

/**
 * With a `Content-Length`, for a format that still parses when it is cut short. Without one,
 * workerd can end a stream that has failed as if it were whole.
 */
export function sendableWithLength(body: AnswerBody): Blob | ReadableStream<Uint8Array> {
  if (!(body instanceof LargeBody)) return body
  return body.stream().pipeThrough(new FixedLengthStream(body.size))
}

/** For a 304 or a HEAD. A large body would otherwise hold its room until the claim lapsed. */
export function leaveUnsent(body: AnswerBody): void {
  if (body instanceof LargeBody) body.releaseIfUnread()
}

/** It counts against the budget until each stream of it has been read or cancelled. */
export class LargeBody {
  readonly size: number
  readonly #claim: Claim
  readonly #budget: Budget
  #readers: number = 0

  constructor(claim: Claim, budget: Budget) {
    this.size = claim.bytes
    this.#claim = claim
    this.#budget = budget
    budget.markSending(claim)
  }

  stream(): ReadableStream<Uint8Array> {
    this.#budget.markSending(this.#claim)
    this.#readers++
    let next = 0
    const leave = (): void => {
      this.#readers--
      this.releaseIfUnread()
    }
    const pull = (controller: ReadableStreamDefaultController<Uint8Array>): void => {
      this.#budget.markSending(this.#claim)
      const { chunks } = this.#claim
      // A copy, since the runtime may take a buffer that another stream has yet to send.
      controller.enqueue(chunks[next++]?.slice())
      if (next < chunks.length) return
      controller.close()
      leave()
    }
    return new ReadableStream({ pull, cancel: leave }, { highWaterMark: 0 })
  }

  releaseIfUnread(): void {
    if (this.#readers === 0) this.#budget.release(this.#claim)
  }
}

/** Gathers an answer's bytes, within its own limit and the isolate's budget. */
export class BodyBuilder {
  readonly #budget: Budget
  readonly #claim: Claim = new Claim()
  #size: number = 0
  #workingBytes: number = 0

  constructor(budget: Budget = isolateBudget) {
    this.#budget = budget
  }

  get size(): number {
    return this.#size
  }

  /** Claims room for what is held beside the body, in place of the last such claim. */
  reserve(workingBytes: number): Promise<void> {
    this.#workingBytes = workingBytes
    return this.#budget.resize(this.#claim, this.#size + workingBytes)
  }

  async add(chunk: Uint8Array): Promise<void> {
    this.#size += chunk.byteLength
    if (this.#size > MAX_ANSWER_BYTES) {
      const detail = `the answer is larger than ${MAX_ANSWER_BYTES} bytes; ask for fewer rows or columns`
      throw new Problem(413, 'limit', detail)
    }
    await this.reserve(this.#workingBytes)
    this.#claim.chunks.push(chunk)
  }

  async finish(): Promise<AnswerBody> {
    await this.reserve(0)
    if (this.#size > LARGEST_BLOB) return new LargeBody(this.#claim, this.#budget)
    this.#budget.release(this.#claim)
    return new Blob(this.#claim.chunks)
  }

  discard(): void {
    this.#claim.chunks.length = 0
    this.#budget.release(this.#claim)
  }
}

/** Reads an answer that was stored. */
export async function readAnswerBody(stream: ReadableStream<Uint8Array>): Promise<AnswerBody> {
  const builder = new BodyBuilder()
  try {
    for await (const chunk of stream) await builder.add(chunk)
    return await builder.finish()
  } catch (error) {
    builder.discard()
    throw error
  }
}
