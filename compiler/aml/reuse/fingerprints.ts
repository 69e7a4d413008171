import type { SchemaReader } from '../../schema.ts'
import type { AmlMemo } from './memo.ts'

/** Watches, for the length of one compile, whether the warehouses' schemas stand still. */
export class Fingerprints {
  /** Takes a connection's fingerprint before it describes anything there. */
  readonly reader: SchemaReader | undefined
  readonly #schemas: SchemaReader | undefined
  readonly #first: Map<string, Promise<string | undefined>> = new Map()
  readonly #described: Set<string> = new Set()

  constructor(schemas: SchemaReader | undefined) {
    this.#schemas = schemas
    this.reader = schemas && {
      dialectOf: schemas.dialectOf?.bind(schemas),
      describe: async (connection, requests) => {
        await this.#firstOf(connection)
        this.#described.add(connection)
        return schemas.describe(connection, requests)
      },
    }
  }

  async match(earlier: AmlMemo['schemas']): Promise<boolean> {
    for (const [connection, fingerprint] of earlier) {
      // The files may no longer use a warehouse that fails. If they do, `reader` throws this again.
      const now = await this.#firstOf(connection).catch(() => undefined)
      if (now !== fingerprint) return false
    }
    return true
  }

  /** Adds to `matched` the schemas described. Undefined if one has none, or changed meanwhile. */
  async ifSteady(matched: AmlMemo['schemas']): Promise<AmlMemo['schemas'] | undefined> {
    const steady = new Map(matched)
    for (const connection of this.#described) {
      const first = await this.#firstOf(connection)
      if (first === undefined || first !== (await this.#take(connection))) return undefined
      steady.set(connection, first)
    }
    return [...steady]
  }

  #firstOf(connection: string): Promise<string | undefined> {
    const first = this.#first.get(connection) ?? this.#take(connection)
    this.#first.set(connection, first)
    return first
  }

  async #take(connection: string): Promise<string | undefined> {
    return this.#schemas?.fingerprint?.(connection)
  }
}
