// Writes out and hashes a version's parts, but none that the compile before made of the same things.
import { contentHash } from './content-hash.ts'

interface WrittenPart {
  readonly madeOf: readonly unknown[]
  readonly text: string
  readonly hash: string
  readonly bytes: number
}

/** By a name for the part's place in a version. */
export type PartsMemo = ReadonlyMap<string, WrittenPart>

const BEYOND_ONE_BYTE: RegExp = /[\u0100-\uffff]/

export class PartWriter {
  readonly written: Map<string, WrittenPart> = new Map()
  readonly #earlier: PartsMemo | undefined

  constructor(earlier: PartsMemo | undefined) {
    this.#earlier = earlier
  }

  /** Gives the part's hash. `write` must depend on nothing but `madeOf`. */
  async add(place: string, madeOf: readonly unknown[], write: () => string): Promise<string> {
    let part = this.#earlier?.get(place)
    if (part?.madeOf.length !== madeOf.length || part.madeOf.some((it, at) => it !== madeOf[at])) {
      const text = write()
      const bytes = text.length * (BEYOND_ONE_BYTE.test(text) ? 2 : 1)
      part = { madeOf, text, hash: await contentHash(text), bytes }
    }
    this.written.set(place, part)
    return part.hash
  }
}
