import { applies, type Branch } from './dataset/branches.ts'
import { attributeOf, Refusal, type Viewer } from './viewer.ts'

export type LanguageName = 'aml' | 'malloy'

/** How a value is written in JSON. A `table` is a Malloy nest. */
export type ValueType = 'number' | 'text' | 'boolean' | 'date' | 'datetime' | 'json' | 'table'

export interface CatalogField {
  /** As a query spells it. */
  readonly name: string
  readonly type: ValueType
  readonly label: string
  readonly description: string | null
  /** A display pattern; never applied to the values in an answer. */
  readonly format: string | null
  /** Further hints for whoever displays the field, such as Malloy's rendering tags. */
  readonly tags: Readonly<Record<string, unknown>>
  /** Stored for a field that only some viewers see. `catalogFor` applies it, and takes it out. */
  readonly shownTo?: readonly Branch[]
}

export interface CatalogDataset {
  readonly name: string
  readonly language: LanguageName
  readonly label: string
  readonly description: string | null
  /** The file that defines a Malloy source. It tells sources of one name apart. */
  readonly model?: string
  readonly dimensions: readonly CatalogField[]
  readonly measures: readonly CatalogField[]
  readonly views: readonly CatalogField[]
  readonly params: readonly CatalogField[]
}

/** A viewer who lacks an attribute that would decide it is not shown the field. */
export function catalogFor(viewer: Viewer, dataset: CatalogDataset): CatalogDataset {
  const isMet = (branch: Branch): boolean => {
    try {
      return applies(branch, (name) => attributeOf(viewer, name))
    } catch (error) {
      if (error instanceof Refusal) return false
      throw error
    }
  }
  const shown = (fields: readonly CatalogField[]): CatalogField[] =>
    fields.flatMap(({ shownTo, ...field }) => (!shownTo || shownTo.some(isMet) ? field : []))
  const { dimensions, measures, params } = dataset
  return {
    ...dataset,
    dimensions: shown(dimensions),
    measures: shown(measures),
    params: shown(params),
  }
}

/** The label of a thing that has none: `unit_price` becomes `Unit Price`. */
export function titleCase(name: string, separator: RegExp = /[_\s]+/): string {
  const words = name.split(separator).filter((word) => word !== '')
  return words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join(' ') || name
}
