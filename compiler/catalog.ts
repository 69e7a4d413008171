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

/** The label of a thing that has none: `unit_price` becomes `Unit Price`. */
export function titleCase(name: string): string {
  const words = name.split(/[_\s]+/).filter((word) => word !== '')
  return words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join(' ') || name
}
