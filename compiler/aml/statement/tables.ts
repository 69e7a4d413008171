import { Binder } from '../../aql/bind/binder.ts'
import { bindRollup } from '../../aql/bind/rollups.ts'
import type { Model } from '../../dataset/dataset.ts'
import type { Persisted, StoredRollup } from '../../dataset/stored.ts'
import { attempt, known } from '../../mistake.ts'
import type { BuiltTables } from '../../persistence.ts'
import type { Rollup } from '../../plan/rollup/rollup.ts'
import { joinKey } from '../../plan/rollup/term-key.ts'
import type { Sql } from '../../sql/tree.ts'
import type { Calendar } from '../../time/calendar.ts'

/** By time zone, in which a rollup's bounds and literals are read. */
const BOUND: WeakMap<StoredRollup, Map<string, Rollup>> = new WeakMap()

/** The built tables that hold just what one query would compute for itself. */
export class ReadableTables {
  /** The names of those that the statement reads. */
  readonly read: Set<string> = new Set()
  private readonly binder: Binder
  private readonly calendar: Calendar
  private readonly tables: BuiltTables

  constructor(binder: Binder, calendar: Calendar, tables: BuiltTables) {
    this.binder = binder
    this.calendar = calendar
    this.tables = tables
  }

  readonly tableOf = (model: Model): Sql | undefined => {
    const built = this.tables.get(model.name)
    if (!built || !this.fitsZone(known(model.persisted)) || this.needsParams([model]))
      return undefined
    this.read.add(model.name)
    return { kind: 'authored', text: built.table, origin: built }
  }

  /** The smallest first. The size of an external one is not known, so it comes last. */
  rollups(): Rollup[] {
    const rows = ({ name }: StoredRollup): number => this.tables.get(name)?.rows ?? Number.MAX_VALUE
    return this.binder.dataset.rollups
      .filter((it) => (it.external !== undefined || this.tables.has(it.name)) && this.fitsZone(it))
      .sort((a, b) => rows(a) - rows(b))
      .map((stored) => this.bound(stored))
      .filter((rollup) => !this.needsParams(rollup.reads) && this.joinsAlike(rollup))
  }

  private bound(stored: StoredRollup): Rollup {
    const { binder, calendar } = this
    const byZone = BOUND.get(stored) ?? new Map<string, Rollup>()
    const rollup =
      byZone.get(calendar.timezone) ??
      bindRollup(new Binder(binder.dataset, calendar), stored).rollup
    BOUND.set(stored, byZone.set(calendar.timezone, rollup))
    return rollup
  }

  private fitsZone({ zone = this.calendar.timezone }: Persisted): boolean {
    return zone === this.calendar.timezone
  }

  private joinsAlike({ joins }: Rollup): boolean {
    return [...joins].every(([relationship, key]) => {
      const now = attempt(() => joinKey(this.binder.joinCondition(relationship)))
      return now.ok && now.value === key
    })
  }

  /** Whether the query sets a param of one of these models, or of any that they read. */
  private needsParams(models: Iterable<Model>): boolean {
    const { params, dataset } = this.binder
    if (params.size === 0) return false
    const closure = new Set(models)
    for (const { source } of closure) {
      for (const fragment of source.kind === 'query' ? source.fragments : []) {
        if ('model' in fragment) closure.add(known(dataset.allModels.get(fragment.model)))
      }
    }
    return [...params.keys()].some(({ model }) => model !== undefined && closure.has(model))
  }
}
