// Foreign keys, as joins between models.
import type { ForeignKey } from '../../warehouse/listing.ts'
import type { Omission } from './choose.ts'
import { isGuessed } from './guess.ts'
import { type Dimension, dimensionsFor, type Model } from './models.ts'
import { singular, wordsOf } from './names.ts'

export interface Link {
  readonly from: Model
  readonly to: Model
  readonly pairs: readonly (readonly [Dimension, Dimension])[]
  readonly isOneToOne: boolean
  /** What the key calls its target: `manager` for `manager_id`. */
  readonly role: string
  /** The role is just the target's name, as with `customer_id` and `customers`. */
  readonly isPlain: boolean
  /** The warehouse does not declare it. */
  readonly isGuessed: boolean
}

export interface Links {
  /** In the order of the columns. */
  from(model: Model): readonly Link[]
  /** The links that close a ring, as a self-reference does. The rest never lead back. */
  readonly returning: ReadonlySet<Link>
  readonly omissions: readonly Omission[]
}

export function linkModels(models: readonly Model[]): Links {
  const byPath = new Map(models.map((model) => [model.table.path, model]))
  const byModel = new Map<Model, Link[]>()
  const omissions: Omission[] = []
  for (const model of models) {
    const distinct = new Map<string, Link>()
    for (const key of model.table.foreignKeys) {
      const link = linkOf(model, key, byPath.get(key.target))
      if (typeof link === 'string') {
        const { columns } = key
        omissions.push({ kind: 'foreign key', table: model.table.path, columns, reason: link })
      } else {
        const pairs = link.pairs.map(([own, far]) => `${own.name}=${far.name}`)
        distinct.set(`${link.to.name} ${pairs.sort()}`, link)
      }
    }
    byModel.set(model, [...distinct.values()])
  }
  const returning = findReturning([...byModel.values()].flat())
  return { from: (model) => byModel.get(model) ?? [], returning, omissions }
}

/** A number or a uuid that only points at a row which a join already describes. */
export function isPointer(dimension: Dimension, links: readonly Link[]): boolean {
  const { type, nativeType, otherKind } = dimension.column
  if (otherKind === 'opaque') return true
  const isLinked = links.some(({ pairs }) => pairs.some(([own]) => own === dimension))
  return isLinked && (type === 'integer' || nativeType.toLowerCase() === 'uuid')
}

/** Or the reason that there is none. */
function linkOf(from: Model, key: ForeignKey, to: Model | undefined): Link | string {
  if (to === undefined) return `${key.target} is not among the models`
  if (!key.findsOneRow) return `equal values do not pick out one row of ${key.target}`
  const own = dimensionsFor(key.columns, from.dimensions)
  const far = dimensionsFor(key.targetColumns, to.dimensions)
  if (own === undefined || far === undefined) return 'the role may not read all of its columns'
  const pairs = own.flatMap((dimension, index) => {
    const partner = far[index]
    return partner === undefined ? [] : [[dimension, partner] as const]
  })
  const target = singular(wordsOf(to.table.name).join('_') || to.name)
  // In (tenant_id, buyer_id) > (tenant_id, id), only the second says what is meant.
  const [near, partner] = pairs.findLast(([a, b]) => a.name !== b.name) ?? []
  const suffix = new RegExp(`(?<=[a-z\\d])_(id|key|code|fk|no|number|uuid|${partner?.name})$`)
  const stem = near?.name.replace(suffix, '') ?? target
  const role = stem === 'id' ? target : stem
  const isOneToOne = from.table.uniqueKeys.some((unique) =>
    unique.every((name) => key.columns.includes(name)),
  )
  const isPlain = singular(role) === target
  return { from, to, pairs, isOneToOne, role, isPlain, isGuessed: isGuessed(key) }
}

/** Of `staff.team_id` and `teams.manager_id`, it is the second that returns. */
function findReturning(links: readonly Link[]): Set<Link> {
  const onward = new Map<Model, Model[]>()
  const returning = new Set<Link>()
  for (const link of links.toSorted((a, b) => Number(b.isPlain) - Number(a.isPlain))) {
    const reached = new Set([link.to])
    for (const model of reached) for (const next of onward.get(model) ?? []) reached.add(next)
    if (reached.has(link.from)) returning.add(link)
    else onward.set(link.from, [...(onward.get(link.from) ?? []), link.to])
  }
  return returning
}
