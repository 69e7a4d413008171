import type { Links } from './links.ts'
import type { Model } from './models.ts'
import type { Names } from './names.ts'

export interface WriterInput {
  readonly models: readonly Model[]
  readonly links: Links
  /** For whatever else needs a name in the project. */
  readonly names: Names
  readonly connection: string
  /** How many joins may follow one another. */
  readonly reach: number
}

export interface Written {
  /** The lines of each file, by its path from the models' folder. */
  readonly files: ReadonlyMap<string, readonly string[]>
  /** The fields of all datasets together, each counting once for every way to it. */
  readonly fieldCount: number
}

export interface Writer {
  /** What no model or dataset may be called. */
  readonly reserved: ReadonlySet<string>
  write(input: WriterInput): Written
}

export function fieldCountOf({ dimensions, measures }: Model): number {
  return dimensions.length + measures.length
}
