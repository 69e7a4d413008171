import { assertFormat } from '../format.ts'

interface Stored<T> {
  readonly format: number
  readonly value: T
}

const FORMAT: number = 1

/** The values under one prefix of an object's keys, as a map whose changes can be saved. */
export class Shelf<T> extends Map<string, T> {
  readonly #kv: SyncKvStorage
  readonly #prefix: string
  readonly #loaded: Map<string, string> = new Map()

  constructor(kv: SyncKvStorage, prefix: string) {
    super()
    this.#kv = kv
    this.#prefix = prefix
    for (const [key, { format, value }] of kv.list<Stored<T>>({ prefix })) {
      assertFormat(`The record "${key}"`, format, FORMAT)
      this.set(key.slice(prefix.length), value)
      this.#loaded.set(key.slice(prefix.length), JSON.stringify(value))
    }
  }

  /** Writes only what differs. Call it once, with no `await` since the shelf was loaded. */
  save(): void {
    for (const key of this.#loaded.keys()) if (!this.has(key)) this.#kv.delete(this.#prefix + key)
    for (const [key, value] of this) {
      if (JSON.stringify(value) === this.#loaded.get(key)) continue
      this.#kv.put<Stored<T>>(this.#prefix + key, { format: FORMAT, value })
    }
  }
}
