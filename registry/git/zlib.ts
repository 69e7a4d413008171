import { Deflate, Inflate } from 'pako'
import { corruptPack } from '../refusal.ts'

const MAX_OUTPUT_CHUNK: number = 1 << 16

/** pako's types leave out the two fields that tell where a stream ended. */
type OpenInflate = Inflate & { readonly ended: boolean; readonly strm: { avail_in: number } }

/** Inflates one zlib stream of a known size, from input that may run on past its end. */
export class Inflater {
  readonly #inflate: OpenInflate
  readonly #output: Uint8Array
  #length: number = 0

  constructor(size: number) {
    this.#output = new Uint8Array(size)
    // Naming the window stops pako from accepting gzip, which git could not read back.
    const options = { windowBits: 15, chunkSize: Math.min(size + 1, MAX_OUTPUT_CHUNK) }
    this.#inflate = new Inflate(options) as OpenInflate
    this.#inflate.onData = (data) => this.#append(data as Uint8Array)
  }

  get ended(): boolean {
    return this.#inflate.ended
  }

  /** Returns how many of the bytes belong to the stream. */
  push(input: Uint8Array): number {
    this.#inflate.push(input, false)
    if (this.#inflate.err) throw corruptPack(`an object does not inflate (${this.#inflate.msg})`)
    return input.length - this.#inflate.strm.avail_in
  }

  result(): Uint8Array {
    if (!this.ended || this.#length < this.#output.length) {
      throw corruptPack('an object is shorter than its header says')
    }
    return this.#output
  }

  #append(data: Uint8Array): void {
    if (this.#length + data.length > this.#output.length) {
      throw corruptPack('an object is longer than its header says')
    }
    this.#output.set(data, this.#length)
    this.#length += data.length
  }
}

export function deflate(content: Uint8Array): Uint8Array[] {
  const pieces: Uint8Array[] = []
  const stream = new Deflate()
  stream.onData = (data) => pieces.push(data as Uint8Array)
  stream.push(content, true)
  return pieces
}
