import { Annotations, type FieldDef } from '@malloydata/malloy'
import { type CatalogField, titleCase } from '../catalog.ts'

export type Notes = FieldDef['annotations']
type Tag = ReturnType<Annotations['parseAsTag']>['tag']

export type Presentation = Pick<CatalogField, 'label' | 'description' | 'format' | 'tags'>

const CURRENCY_SIGNS: ReadonlyMap<string, string> = new Map([
  ['usd', '$'],
  ['euro', '€'],
  ['pound', '£'],
])

/** What a thing's annotations say about how to show it. */
export function presentationOf(name: string, notes: Notes): Presentation {
  const { tag } = new Annotations(notes).parseAsTag()
  return {
    label: tag.text('label') ?? titleCase(name),
    description: descriptionOf(notes) ?? tag.text('description') ?? null,
    format: formatOf(tag),
    tags: propertiesOf(tag),
  }
}

/** A thing's own description replaces the one it inherits. */
function descriptionOf(notes: Notes): string | undefined {
  if (notes === undefined) return undefined
  const own = new Annotations({ ...notes, inherits: undefined })
  const lines = [
    ...own.forRoute('"').map(({ content }) => content.trim()),
    ...own.forRoute('doc').map(({ content }) => content.trim().replace(/^"(.*)"$/s, '$1')),
  ]
  return lines.length > 0 ? lines.join('\n') : descriptionOf(notes.inherits)
}

/** In the notation of AML's formats. A shorthand that has none there stays in the tags alone. */
function formatOf(tag: Tag): string | null {
  if (tag.has('percent')) return '#,###0.00%'
  if (tag.has('currency')) {
    const sign = CURRENCY_SIGNS.get(tag.text('currency') ?? 'usd')
    return sign === undefined ? null : `[$${sign}]#,###0.00`
  }
  const pattern = tag.text('number')
  return pattern !== undefined && /^[^a-z\d]*[#0]/i.test(pattern) ? pattern : null
}

function propertiesOf(tag: Tag): Record<string, unknown> {
  const present = [...tag.entries()].filter(([, property]) => !property.deleted)
  return Object.fromEntries(present.map(([name, property]) => [name, plainTag(property)]))
}

/** A bare tag is `true`. One with both a value and properties has the value under `=`. */
function plainTag(tag: Tag): unknown {
  const value = Array.isArray(tag.eq) ? tag.eq.map(plainTag) : tag.eq
  const scalar = value instanceof Date ? value.toISOString() : value
  const properties = propertiesOf(tag)
  if (Object.keys(properties).length === 0) return scalar ?? true
  return scalar === undefined ? properties : { '=': scalar, ...properties }
}
