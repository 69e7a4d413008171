import type { Dataset, Field } from '../../../client/index.ts'

export type FieldKind = 'dimensions' | 'measures' | 'views' | 'params'

export interface Entry extends Field {
  readonly kind: FieldKind
  /** The title of its model or join. */
  readonly group: string
  /** In lower case. */
  readonly searched: string
}

/** A dataset's fields, arranged once for searching and for look-up. */
export interface FieldIndex {
  readonly dataset: Dataset
  /** Group by group. */
  readonly entries: readonly Entry[]
  readonly find: (name: string, kind?: FieldKind) => Entry | undefined
  /** Its label, with its group's where another field has the same. */
  readonly titleOf: (name: string) => string
}

const KINDS: readonly FieldKind[] = ['views', 'params', 'measures', 'dimensions']

export function indexFields(dataset: Dataset): FieldIndex {
  const groups = new Map<string, Entry[]>()
  const byKey = new Map<string, Entry>()
  const labelCounts = new Map<string, number>()
  for (const kind of KINDS) {
    for (const field of dataset[kind]) {
      const group = groupOf(dataset, field, kind)
      const searched = `${field.name} ${field.label} ${group} ${field.description ?? ''}`
      const entry = { ...field, kind, group, searched: searched.toLowerCase() }
      const members = groups.get(group) ?? []
      members.push(entry)
      groups.set(group, members)
      byKey.set(`${kind} ${field.name}`, entry)
      labelCounts.set(field.label, (labelCounts.get(field.label) ?? 0) + 1)
    }
  }
  const find = (name: string, kind?: FieldKind): Entry | undefined =>
    (kind ? [kind] : KINDS.toReversed()).flatMap((it) => byKey.get(`${it} ${name}`) ?? [])[0]
  function titleOf(name: string): string {
    const entry = find(name)
    if (entry === undefined) return name
    return labelCounts.get(entry.label) === 1 ? entry.label : `${entry.group} › ${entry.label}`
  }
  return { dataset, entries: [...groups.values()].flat(), find, titleOf }
}

function groupOf({ language, label }: Dataset, { name }: Field, kind: FieldKind): string {
  if (kind === 'views') return 'Views'
  if (kind === 'params') return 'Params'
  const path = name.split('.').slice(0, -1)
  if (path.length > 0) return path.map(sentenceCase).join(' › ')
  return language === 'aml' ? 'Metrics' : label
}

export function sentenceCase(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1).replaceAll('_', ' ')
}

export function searchFields(entries: readonly Entry[], search: string): readonly Entry[] {
  const words = search.toLowerCase().split(/\s+/)
  return entries.filter(({ searched }) => words.every((word) => searched.includes(word)))
}

/** A field that is called what was typed comes before one that only mentions it. */
export function bestMatch(matches: readonly Entry[], search: string): Entry | undefined {
  const typed = search.trim().toLowerCase()
  const namesOf = ({ name, label }: Entry): string[] => [name.toLowerCase(), label.toLowerCase()]
  return (
    matches.find((entry) => namesOf(entry).includes(typed)) ??
    matches.find((entry) => namesOf(entry).some((name) => name.includes(typed))) ??
    matches[0]
  )
}
