import { Refusal } from '../refusal.ts'
import { concat } from './bytes.ts'
import { Sha1 } from './sha1.ts'

/** Pushes take turns, so a client that has gone quiet must not hold the others up for ever. */
const IDLE_SECONDS: number = 60

/** Reads a request's body a little at a time, holding only the chunk at hand. */
export class BodyReader {
  /** How many bytes have been consumed. */
  position: number = 0
  readonly #reader: ReadableStreamDefaultReader<Uint8Array>
  #chunk: Uint8Array = new Uint8Array()
  #offset: number = 0
  #ended: boolean = false
  #checksum: Sha1 | undefined

  constructor(stream: ReadableStream<Uint8Array>) {
    this.#reader = stream.getReader()
  }

  async atEnd(): Promise<boolean> {
    while (this.#offset === this.#chunk.length) {
      if (this.#ended) return true
      await this.#dropConsumed()
      this.#chunk = await this.#nextChunk()
    }
    return false
  }

  /** At least one byte, none of them consumed yet. */
  async peek(): Promise<Uint8Array> {
    if (await this.atEnd()) throw new Refusal('the request was cut off before its end')
    return this.#chunk.subarray(this.#offset)
  }

  /** Consumes bytes that `peek` has shown. */
  skip(count: number): void {
    this.#offset += count
    this.position += count
  }

  async read(count: number): Promise<Uint8Array> {
    const pieces: Uint8Array[] = []
    for (let missing = count; missing > 0; ) {
      const piece = (await this.peek()).subarray(0, missing)
      this.skip(piece.length)
      pieces.push(piece)
      missing -= piece.length
    }
    return concat(pieces)
  }

  async readByte(): Promise<number> {
    const byte = (await this.peek())[0] as number
    this.skip(1)
    return byte
  }

  /** Starts a SHA-1 of what is consumed next. The function returned ends it. */
  async startChecksum(): Promise<() => Promise<Uint8Array>> {
    await this.#dropConsumed()
    const checksum = new Sha1()
    this.#checksum = checksum
    return async () => {
      await this.#dropConsumed()
      this.#checksum = undefined
      return checksum.finish()
    }
  }

  /** Git reads no answer until it has sent everything, so a refusal must let it finish. */
  async drain(): Promise<void> {
    while (!this.#ended) await this.#nextChunk()
  }

  async #dropConsumed(): Promise<void> {
    await this.#checksum?.add(this.#chunk.subarray(0, this.#offset))
    this.#chunk = this.#chunk.subarray(this.#offset)
    this.#offset = 0
  }

  /** A body that breaks or stalls ends there, and whoever needs more finds it cut off. */
  async #nextChunk(): Promise<Uint8Array> {
    const timer = setTimeout(() => this.#reader.cancel().catch(() => {}), IDLE_SECONDS * 1000)
    const result = await this.#reader.read().catch(() => undefined)
    clearTimeout(timer)
    if (result && !result.done) return result.value
    this.#ended = true
    return new Uint8Array()
  }
}
