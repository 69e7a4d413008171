import type { DatasetDefinition, ModelDefinition, PersistenceDefinition } from '../definitions.ts'
import type { Entry } from '../evaluate/value.ts'
import type { Problems } from '../problems.ts'

/** A model's `persistence` or a dataset's pre-aggregate, sound or not. */
export interface DeclaredTable {
  /** Where it is written. An extension that leaves it alone has its base's. */
  readonly entry: Pick<Entry, 'value'>
  /** The model or dataset that its owner extends. */
  readonly base: string | undefined
  readonly isExternal: boolean
  readonly crons: Set<string>
}

/** What can be settled only once every table is declared: its schedules, and whose a view is. */
export class DeclaredTables {
  readonly #byOwner: Map<string, Map<string, DeclaredTable>> = new Map()
  readonly #views: Map<string, string> = new Map()
  readonly #problems: Problems

  constructor(problems: Problems) {
    this.#problems = problems
  }

  /** A dataset's tables by the pre-aggregate's name, or a model's under the empty name. */
  of(owner: string): Map<string, DeclaredTable> {
    const tables = this.#byOwner.get(owner) ?? new Map()
    this.#byOwner.set(owner, tables)
    return tables
  }

  settleModel(model: ModelDefinition): ModelDefinition {
    const { name, persistence } = model
    return persistence ? { ...model, persistence: this.#settle(name, '', persistence) } : model
  }

  settleDataset(dataset: DatasetDefinition): DatasetDefinition {
    const preAggregates = dataset.preAggregates?.map((each) =>
      'external' in each.persistence
        ? each
        : { ...each, persistence: this.#settle(dataset.name, each.name, each.persistence) },
    )
    return preAggregates ? { ...dataset, preAggregates } : dataset
  }

  /** An inherited table is kept as fresh as its base's, and leaves the view to the base. */
  #settle(owner: string, key: string, written: PersistenceDefinition): PersistenceDefinition {
    const line = this.#lineOf(owner, key)
    const { viewName, ...rest } = written
    const schedules = [...new Set(line.flatMap(({ crons }) => [...crons]))].sort()
    if (viewName === undefined || line.length > 1) return { ...rest, schedules }

    const view = JSON.stringify([written.schema, viewName])
    const holder = this.#views.get(view)
    if (holder === undefined) {
      this.#views.set(view, key === '' ? owner : `${owner}.${key}`)
    } else {
      const message = `${holder} already keeps the view ${written.schema}.${viewName}`
      this.#problems.error(written.span, 'duplicate-view', message, 'give each its own "view_name"')
    }
    return { ...written, schedules }
  }

  /** A table, then those from which it is inherited. */
  #lineOf(owner: string, key: string): DeclaredTable[] {
    const line = new Set<DeclaredTable>()
    const own = this.of(owner).get(key)
    if (own !== undefined) line.add(own)
    for (const { base, entry } of line) {
      const inherited = base === undefined ? undefined : this.of(base).get(key)
      if (inherited?.entry.value === entry.value) line.add(inherited)
    }
    return [...line]
  }
}
