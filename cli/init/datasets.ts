// Groups models into AML datasets. Each is a tree, so two fields have exactly one path between them.
import type { Link, Links } from './links.ts'
import type { Model } from './models.ts'
import { labelOf, type Names, singular } from './names.ts'

/** A copy of a model that stands for the target of one key, such as a flight's origin. */
export interface Role {
  readonly name: string
  readonly label: string
  readonly link: Link
  readonly from: Member
}

export type Member = Model | Role

export interface Join {
  readonly from: Member
  readonly to: Member
  readonly link: Link
}

export interface Dataset {
  readonly name: string
  readonly label: string
  readonly centre: Model
  readonly members: readonly Member[]
  readonly joins: readonly Join[]
  /** Keys of its members that it does not follow. */
  readonly unfollowed: readonly Omit<Join, 'to'>[]
}

/** More related tables than this are easier to use as several datasets. */
const MOST_MODELS: number = 40

/** A role's own keys are followed this far, as from an address to its city and country. */
const ROLE_DEPTH: number = 3

export function isRole(member: Member): member is Role {
  return 'link' in member
}

export function modelOf(member: Member): Model {
  return isRole(member) ? member.link.to : member
}

/** A dataset that is made around one table follows keys `reach` steps from it. */
export function planDatasets(
  models: readonly Model[],
  links: Links,
  names: Names,
  reach: number,
): Dataset[] {
  const direct = new Map(models.map((model) => [model, directLinks(model, links)]))
  const directFrom = (model: Model): readonly Link[] => direct.get(model) ?? []
  const roles = new Map<Member, Map<Link, Role>>()

  function roleFor(from: Member, link: Link): Role {
    const own = roles.get(from) ?? new Map<Link, Role>()
    const role = own.get(link) ?? {
      name: names.claim(`${singular(from.name)}_${link.role}`),
      label: `${singular(from.label)} ${roleLabel(link)}`,
      link,
      from,
    }
    roles.set(from, own.set(link, role))
    return role
  }

  /** `shared` are the links that lead to a model itself. Any other leads to a role. */
  function grow(seeds: readonly Model[], shared: ReadonlySet<Link>): Tree {
    const steps = new Map<Member, number>(seeds.map((model) => [model, 0]))
    const joins: Join[] = []
    const unfollowed: Omit<Join, 'to'>[] = []
    for (const [from, step] of steps) {
      for (const link of links.from(modelOf(from))) {
        const isShared = !isRole(from) && shared.has(link)
        const hasRoom = step === 0 || (step < reach && steps.size < MOST_MODELS)
        const isWanted = !isRole(from) || (depthOf(from) < ROLE_DEPTH && !links.returning.has(link))
        if (!hasRoom || !isWanted) {
          unfollowed.push({ from, link })
          continue
        }
        const to = isShared ? link.to : roleFor(from, link)
        if (!steps.has(to)) steps.set(to, step + 1)
        joins.push({ from, to, link })
      }
    }
    return { members: [...steps.keys()], joins, unfollowed }
  }

  const trees: (Tree & { readonly centre: Model })[] = []
  const wholeGroups = new Set<Model>()
  for (const group of relatedGroups(models, directFrom)) {
    const inside = group.flatMap(directFrom)
    const ordered = referrersFirst(group, directFrom)
    if (inside.length === group.length - 1 && group.length <= MOST_MODELS) {
      for (const centre of ordered.slice(0, 1)) {
        wholeGroups.add(centre)
        trees.push({ centre, ...grow(ordered, new Set(inside)) })
      }
      continue
    }
    const covered = new Set<Member>()
    for (const centre of ordered) {
      if (covered.has(centre)) continue
      const tree = grow([centre], soleLinks(centre, directFrom, reach))
      // A model at the edge, with keys that were not followed, still needs a dataset that has them.
      const cut = new Set(tree.unfollowed.map(({ from }) => from))
      for (const member of tree.members) if (!cut.has(member)) covered.add(member)
      trees.push({ centre, ...tree })
    }
  }

  return trees.map((tree) => {
    const { folder, table, name, label } = tree.centre
    // A group that has most of its schema's tables is named for the schema.
    const ofSchema = models.filter((model) => model.folder === folder)
    const held = ofSchema.filter((model) => tree.members.includes(model))
    const isChief = held.length > 1 && held.length > ofSchema.length / 2 && folder !== 'public'
    return isChief && wholeGroups.has(tree.centre)
      ? { ...tree, name: names.claim(folder, `${folder}_dataset`), label: labelOf(table.schema) }
      : { ...tree, name: names.claim(`${name}_dataset`), label }
  })
}

type Tree = Pick<Dataset, 'members' | 'joins' | 'unfollowed'>

function depthOf(member: Member): number {
  return isRole(member) ? depthOf(member.from) + 1 : 0
}

/** From the column's label where the name had to be made up. */
function roleLabel({ role, pairs }: Link): string {
  return pairs.find(([own]) => own.name === role)?.[0].label ?? labelOf(role)
}

/** Of several keys to one table, only one that bears the table's name leads to the model itself. */
function directLinks(model: Model, links: Links): Link[] {
  const onward = links.from(model).filter((link) => !links.returning.has(link))
  return onward.filter((link) => {
    const rivals = onward.filter((other) => other !== link && other.to === link.to)
    return rivals.every((rival) => link.isPlain && !rival.isPlain)
  })
}

type LinksFrom = (model: Model) => readonly Link[]

function relatedGroups(models: readonly Model[], from: LinksFrom): Model[][] {
  const neighbours = new Map(models.map((model): [Model, Model[]] => [model, []]))
  for (const link of models.flatMap(from)) {
    neighbours.get(link.from)?.push(link.to)
    neighbours.get(link.to)?.push(link.from)
  }
  const groups: Model[][] = []
  for (const start of neighbours.keys()) {
    const group = new Set([start])
    for (const model of group) {
      for (const next of neighbours.get(model) ?? []) group.add(next)
      neighbours.delete(model)
    }
    groups.push([...group])
  }
  return groups
}

/** By the number of tables that each leads to, which puts a table before those that it refers to. */
function referrersFirst(group: readonly Model[], from: LinksFrom): Model[] {
  const sizes = new Map(group.map((model) => [model, reached(model, from, Infinity).size]))
  return group.toSorted((a, b) => (sizes.get(b) ?? 0) - (sizes.get(a) ?? 0))
}

/** With the fewest steps to each. */
function reached(start: Model, from: LinksFrom, reach: number): Map<Model, number> {
  const steps = new Map([[start, 0]])
  for (const [model, step] of steps) {
    if (step === reach) continue
    for (const { to } of from(model)) if (!steps.has(to)) steps.set(to, step + 1)
  }
  return steps
}

/**
 * The links that are the only way to their target. Where a customer and a store both have a country,
 * "countries" could mean either, so neither is among them, unless it is the centre's own.
 */
function soleLinks(centre: Model, from: LinksFrom, reach: number): Set<Link> {
  const all = [...reached(centre, from, reach - 1).keys()].flatMap(from)
  const ways = new Map<Model, number>()
  for (const { to } of all) ways.set(to, (ways.get(to) ?? 0) + 1)
  return new Set(all.filter((it) => ways.get(it.to) === 1 || (it.from === centre && it.isPlain)))
}
