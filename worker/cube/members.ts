// Datasets as cubes, and their fields as members.
import { BoundedCache } from '../../compiler/bounded-cache.ts'
import { type CatalogDataset, type CatalogField, catalogFor } from '../../compiler/catalog.ts'
import { nearestHint } from '../../compiler/nearest.ts'
import { maySee } from '../../compiler/viewer.ts'
import { allowedDatasets } from '../catalog.ts'
import type { Call } from '../env.ts'
import { Problem } from '../problem.ts'
import type { Target } from '../target.ts'
import { userError } from './request.ts'

export type Role = 'dimension' | 'measure'

export interface Member {
  /** `<cube>.<member>` */
  readonly name: string
  readonly role: Role
  readonly field: CatalogField
}

const MAX_KEPT_BYTES: number = 4_000_000
const BYTES_PER_FIELD: number = 400

/** The cubes that no attribute changes. */
const sameForAll: BoundedCache<Cube> = new BoundedCache(MAX_KEPT_BYTES)

/** The client splits a member's name at its dots. */
function flattened(name: string): string {
  return name.replaceAll('.', '__')
}

function byName<T>(items: readonly T[], nameOf: (item: T) => string): Map<string, T[]> {
  const named = new Map<string, T[]>()
  for (const item of items) {
    const name = nameOf(item)
    const others = named.get(name)
    if (others) others.push(item)
    else named.set(name, [item])
  }
  return named
}

/** Things that share a name cannot be asked for. */
function unambiguous<T>(named: ReadonlyMap<string, readonly T[]>): T[] {
  return [...named.values()].filter(({ length }) => length === 1).flat()
}

export function isTime({ field }: Member): boolean {
  return field.type === 'date' || field.type === 'datetime'
}

/** A dataset, as one viewer may see it. */
export class Cube {
  readonly name: string
  readonly dataset: CatalogDataset
  readonly #members: ReadonlyMap<string, readonly Member[]>

  constructor(dataset: CatalogDataset) {
    this.name = flattened(dataset.name)
    this.dataset = dataset
    const membersOf = (role: Role, fields: readonly CatalogField[]): Member[] =>
      fields.map((field) => ({ name: this.#nameOf(field.name), role, field }))
    const members = [
      ...membersOf('measure', dataset.measures),
      ...membersOf('dimension', dataset.dimensions),
    ]
    this.#members = byName(members, ({ name }) => name)
  }

  listed(role: Role): Member[] {
    return unambiguous(this.#members).filter((it) => it.role === role && it.field.type !== 'table')
  }

  /** `what` is what the query takes the name for. */
  member(name: string, what: string = 'member'): Member {
    const [member, another] = this.#members.get(name) ?? []
    if (member === undefined) throw this.#unknown(name, what)
    if (another !== undefined) {
      const fields = `"${member.field.name}" and "${another.field.name}"`
      throw userError(
        'ambiguous-member',
        `"${name}" stands for both ${fields}`,
        'rename one of them',
      )
    }
    if (member.field.type === 'table') {
      throw userError('unsupported', `"${name}" is a nest, which Cube's API does not support`)
    }
    return member
  }

  memberIn(role: Role, name: string, what: string = role): Member {
    const member = this.member(name, what)
    if (member.role === role) return member
    throw userError('wrong-level', `"${name}" is a ${member.role}, and not a ${what}`)
  }

  /** The fields that its tag `drill_members` names: beside the measure, or else by their full names. */
  drillMembersOf({ field }: Member): Member[] {
    const beside = field.name.slice(0, field.name.lastIndexOf('.') + 1)
    return [field.tags.drill_members].flat().flatMap((name) => {
      if (typeof name !== 'string') return []
      const [found] = [beside + name, name].flatMap(
        (it) => this.#members.get(this.#nameOf(it)) ?? [],
      )
      return found ?? []
    })
  }

  #nameOf(field: string): string {
    return `${this.name}.${flattened(field)}`
  }

  #unknown(name: string, what: string): Problem {
    if (name.includes('.') && !name.startsWith(`${this.name}.`)) {
      const message = `the ${what} "${name}" is not in the cube "${this.name}"`
      const hint =
        'a query over several cubes is not supported, since a cube has the fields of its joins'
      return userError('unsupported', message, hint)
    }
    const own = name.slice(name.indexOf('.') + 1)
    const hint = nearestHint(this.#nameOf(own), this.#members.keys()) ?? '"meta" lists the members'
    return userError('unknown-field', `there is no ${what} called "${name}"`, hint)
  }
}

/** The cubes of one version, as one viewer may see them. */
export class Cubes {
  readonly #target: Target
  readonly #datasets: readonly CatalogDataset[]

  constructor(target: Target, allowed: readonly CatalogDataset[]) {
    this.#target = target
    this.#datasets = allowed
  }

  /** One at a time, since a catalog may have many thousands of fields. */
  *listed(): Generator<Cube> {
    for (const dataset of unambiguous(byName(this.#datasets, ({ name }) => flattened(name)))) {
      yield this.#open(dataset)
    }
  }

  holding(member: string): Cube {
    const [name = '', own] = member.split('.')
    if (own === undefined) {
      throw userError('bad-value', `"${member}" is not a member's name`, 'write <cube>.<member>')
    }
    const [dataset, another] = this.#datasets.filter((it) => flattened(it.name) === name)
    if (dataset === undefined) throw this.#unknown(name)
    if (another === undefined) return this.#kept(dataset)
    const message = `several datasets are called "${name}", and Cube's API cannot tell them apart`
    throw userError('ambiguous-dataset', message, 'rename one of them')
  }

  #open(dataset: CatalogDataset): Cube {
    return new Cube(catalogFor(this.#target.viewer, dataset))
  }

  /** Naming thousands of members would take longer than the rest of a cached answer. */
  #kept(dataset: CatalogDataset): Cube {
    const key = `${this.#target.manifest.catalog} ${dataset.name}`
    const known = sameForAll.get(key)
    if (known !== undefined) return known
    const cube = this.#open(dataset)
    const fields = [dataset.dimensions, dataset.measures, dataset.views, dataset.params].flat()
    if (fields.every(({ shownTo }) => shownTo === undefined)) {
      sameForAll.set(key, cube, (fields.length + 1) * BYTES_PER_FIELD)
    }
    return cube
  }

  /** The same refusal whether or not the dataset exists. */
  #unknown(name: string): Problem {
    if (!maySee(this.#target.viewer, name)) {
      return new Problem(403, 'forbidden', `the token does not allow the dataset "${name}"`)
    }
    const names = this.#datasets.map((dataset) => flattened(dataset.name))
    const hint = nearestHint(name, names) ?? '"meta" lists the cubes'
    return userError('unknown-dataset', `there is no cube called "${name}"`, hint)
  }
}

export async function loadCubes(call: Call, target: Target): Promise<Cubes> {
  return new Cubes(target, await allowedDatasets(call, target))
}
