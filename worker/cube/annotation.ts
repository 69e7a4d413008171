// What an answer and `meta` say about a member.
import type { ValueType } from '../../compiler/catalog.ts'
import type { Cube, Member, Role } from './members.ts'
import type { NormalQuery } from './normalize.ts'

export interface Annotation {
  readonly title: string
  readonly shortTitle: string
  readonly description?: string
  readonly type: string
  readonly format?: 'percent' | 'currency'
  readonly currency?: string
  readonly meta?: Readonly<Record<string, unknown>>
}

const TYPES: Readonly<Partial<Record<ValueType, string>>> = {
  number: 'number',
  boolean: 'boolean',
  date: 'time',
  datetime: 'time',
}

const CURRENCIES: ReadonlyMap<string, string> = new Map([
  ['[$$]', 'USD'],
  ['[$€]', 'EUR'],
  ['[$£]', 'GBP'],
])

/** Cube has names for formats. The pattern itself goes in `meta`, with the tags. */
export function annotationOf({ dataset }: Cube, { field }: Member): Annotation {
  const { label, description, type, format, tags } = field
  const { drill_members: _listedApart, ...hints } = tags
  const meta = format === null ? hints : { ...hints, format }
  const currency = CURRENCIES.get(/\[\$.\]/.exec(format ?? '')?.[0] ?? '')
  const isPercent = format?.replace(/".*?"|\\./g, '').includes('%')
  return {
    title: `${dataset.label} ${label}`,
    shortTitle: label,
    description: description ?? undefined,
    type: TYPES[type] ?? 'string',
    format: isPercent ? 'percent' : currency ? 'currency' : undefined,
    currency,
    meta: Object.keys(meta).length > 0 ? meta : undefined,
  }
}

export function measureAnnotationOf(cube: Cube, measure: Member): Annotation {
  const members = cube.drillMembersOf(measure)
  const names = (role?: Role): string[] =>
    members.filter((member) => !role || member.role === role).map(({ name }) => name)
  const drill = {
    drillMembers: names(),
    drillMembersGrouped: { measures: names('measure'), dimensions: names('dimension') },
  }
  return { ...annotationOf(cube, measure), ...drill }
}

export function queryAnnotationOf(query: NormalQuery): object {
  const { cube } = query
  const each = (members: readonly Member[], describe: typeof annotationOf): object =>
    Object.fromEntries(members.map((member) => [member.name, describe(cube, member)]))
  const times = query.buckets.flatMap(({ member, granularity, name }) => {
    const plain = annotationOf(cube, member)
    const described = { name: granularity, title: granularity, interval: `1 ${granularity}` }
    const short = query.dimensions.includes(member) ? [] : [[member.name, plain]]
    return [[name, { ...plain, granularity: described }], ...short]
  })
  return {
    measures: each(query.measures, measureAnnotationOf),
    dimensions: each(query.dimensions, annotationOf),
    segments: each(query.segments, annotationOf),
    timeDimensions: Object.fromEntries(times),
  }
}
