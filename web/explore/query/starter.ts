// First queries, for someone who has not yet asked anything.
import type { Field } from '../../../client/index.ts'
import type { Draft } from './draft.ts'
import type { FieldIndex } from './fields.ts'
import { isTime } from './operators.ts'

export interface Starter {
  readonly title: string
  readonly kind: 'line' | 'bar' | 'number' | 'table'
  readonly parts: Partial<Draft>
}

const CATEGORY: RegExp = /(category|status|type|kind|segment|channel|country|region|genre)$/i

export function startersFor({ dataset }: FieldIndex): Starter[] {
  const measure = dataset.measures.find(({ type }) => type === 'number')
  if (measure === undefined) return rowsOf(dataset.dimensions)
  const measures = [{ field: measure.name }]
  // A field of the measure's own model is sure to be within its reach.
  const isOwn = ({ name }: Field): boolean => modelOf(name) === modelOf(measure.name)
  const dimensions = [...dataset.dimensions.filter(isOwn), ...dataset.dimensions]
  const time = dimensions.find(({ type }) => isTime(type))
  const texts = dimensions.filter(({ type }) => type === 'text')
  const category = texts.find(({ name }) => CATEGORY.test(name)) ?? texts[0]

  const starters: Starter[] = []
  if (time) {
    starters.push({
      title: `${measure.label} by month`,
      kind: 'line',
      parts: { dimensions: [{ field: time.name, grain: 'month' }], measures },
    })
  }
  if (category) {
    const order = [{ field: measure.name, direction: 'desc' as const }]
    starters.push({
      title: `${measure.label} by ${category.label.toLowerCase()}`,
      kind: 'bar',
      parts: { dimensions: [{ field: category.name }], measures, order },
    })
  }
  const total = { dimensions: [], measures }
  return [...starters, { title: `${measure.label} overall`, kind: 'number', parts: total }]
}

function rowsOf(all: readonly Field[]): Starter[] {
  const [first] = all
  if (first === undefined) return []
  const dimensions = all
    .filter(({ name, type }) => type !== 'json' && modelOf(name) === modelOf(first.name))
    .slice(0, 5)
    .map(({ name }) => ({ field: name }))
  return [{ title: 'The first 100 rows', kind: 'table', parts: { dimensions, limit: '100' } }]
}

function modelOf(name: string): string {
  return name.slice(0, name.lastIndexOf('.') + 1)
}
