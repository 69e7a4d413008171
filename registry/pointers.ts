import { DurableObject } from 'cloudflare:workers'
import { assertFormat } from './format.ts'

export interface Pointer {
  /** The branch or tag as people write it: `feat/a`, not `refs/heads/feat/a`. */
  readonly ref: string
  readonly commit: string
  readonly version: string
  /** The tables that a query on this branch may read now. A tag has none. */
  readonly tables?: readonly ServedTable[]
}

export interface ServedTable {
  /** The persisted model's name. */
  readonly name: string
  readonly buildId: string
  /** Quoted and qualified. An incremental build may change its rows, and then `builtAt` too. */
  readonly table: string
  readonly rows: number
  readonly builtAt: number
}

export interface Pointers {
  /** The production branch's name. */
  readonly production: string
  /** One per branch, in order of name. */
  readonly environments: readonly Pointer[]
  readonly tags: readonly Pointer[]
}

interface StoredPointers {
  readonly format: number
  readonly sequence: number
  readonly pointers: Pointers
}

const FORMAT: number = 1
const KEY: string = 'pointers'

/** A copy of one project's pointers, kept apart so that a query never waits for a compile. */
export class ProjectPointers extends DurableObject<unknown> {
  read(): Pointers | undefined {
    return this.#stored()?.pointers
  }

  /** Copies may arrive twice or out of order: the highest `sequence` stands. */
  publish(sequence: number, pointers: Pointers): void {
    if (sequence <= (this.#stored()?.sequence ?? 0)) return
    this.ctx.storage.kv.put<StoredPointers>(KEY, { format: FORMAT, sequence, pointers })
  }

  #stored(): StoredPointers | undefined {
    const stored = this.ctx.storage.kv.get<StoredPointers>(KEY)
    if (stored) assertFormat("The copy of the project's pointers", stored.format, FORMAT)
    return stored
  }
}
