import { known } from '../mistake.ts'
import type { Key } from './context.ts'
import type { Expr } from './expression.ts'
import { callTerm, slotTerm, type Term } from './plan.ts'
import { bucketOf } from './time/bucket.ts'
import { atPeriod, dependenceOf, opened, rootOf } from './time/dates.ts'

/** The dimensions of one sheet, which are its leading slots, and what follows from them. */
export class GroupKeys {
  readonly all: readonly Key[]
  readonly terms: readonly Term[]

  constructor(keys: readonly Key[]) {
    this.all = keys
    this.terms = keys.map(({ value }, index) => slotTerm(index, value.type))
  }

  termOf(key: Key): Term {
    return known(this.terms[this.all.indexOf(key)])
  }

  /** A table's own dimension comes before one of the query around it. */
  named(expr: Expr): Term | undefined {
    return this.terms[this.all.findLastIndex(({ named }) => named.key === expr.key)]
  }

  /** The value of a row expression, if it is the same for all the rows of a group. */
  find(expr: Expr): Term | undefined {
    return this.built(expr, (part) => this.fromTruncation(part))
  }

  readBy(term: Term): Key[] {
    if (term.kind === 'slot') return this.all.slice(term.index, term.index + 1)
    return term.kind === 'call' ? term.args.flatMap((arg) => this.readBy(arg)) : []
  }

  /** The expression over the keys that it names. `otherwise` is tried for a part that names none. */
  private built(expr: Expr, otherwise?: (part: Expr) => Term | undefined): Term | undefined {
    const own = expr.kind === 'literal' ? expr : this.named(expr)
    if (own) return own
    if (expr.kind !== 'call') return otherwise?.(expr)
    const args = expr.args.map((arg) => this.built(arg, otherwise))
    if (!args.every((arg) => arg !== undefined)) return otherwise?.(expr)
    return callTerm(expr.fn, expr.type, ...args)
  }

  /** As the year follows from the month. */
  private fromTruncation(expr: Expr): Term | undefined {
    for (const { named } of this.all) {
      const time = rootOf(named)
      const written = opened(expr, time)
      if (dependenceOf(written, time) !== 'only') continue
      const bucket = bucketOf(this.all, time)
      const restated = bucket && atPeriod(written, time, bucket.grain, bucket.match)
      const term = restated && this.built(restated)
      if (term) return term
    }
    return undefined
  }
}
