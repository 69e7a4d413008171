// Windows over rows that are not grouped.
import { IS_TRUE } from '../aql/functions/operators.ts'
import { type Expr, sqlField, type WindowExpr } from './expression.ts'
import { type Addition, callTerm, type JoinNode, slotTerm, type Term } from './plan.ts'
import { ASCENDING, ascending, mindsTies, Slots, withUsualFrame } from './slots.ts'

interface RowValues {
  readonly root: JoinNode
  rowValue(expr: Expr): Term
}

/** Windows are numbered from here, since the inputs before them are still being gathered. */
const FIRST_WINDOW_SLOT = 100_000

export class RowWindows {
  /** The values of each row that the windows and their users read. They follow the keys. */
  readonly inputs: Term[] = []
  private readonly tree: RowValues
  private readonly keys: readonly Term[]
  private readonly slots = new Slots(FIRST_WINDOW_SLOT)

  /** Each window stays within one combination of the keys, which are the leading slots. */
  constructor(tree: RowValues, keys: readonly Expr[]) {
    this.tree = tree
    this.keys = keys.map(({ type }, index) => slotTerm(index, type))
  }

  value(expr: Expr, among: readonly Expr[] = []): Term {
    if (expr.kind === 'literal') return expr
    if (expr.kind === 'window' && expr.rows?.ofTable) return this.window(expr, among)
    if (expr.kind === 'modified' && expr.modifier.kind === 'among') {
      return this.value(expr.operand, expr.modifier.conditions)
    }
    if (expr.kind === 'call' && expr.usesWindow) {
      return callTerm(expr.fn, expr.type, ...expr.args.map((arg) => this.value(arg, among)))
    }
    return this.slots.once(expr.key, () => this.input(this.tree.rowValue(expr)))
  }

  /** Rows that fail `among` are put in partitions of their own. The table drops them later. */
  window(expr: WindowExpr, among: readonly Expr[]): Term {
    const values = (items: readonly (Expr | string)[]): Term[] =>
      items.filter((item) => typeof item !== 'string').map((item) => this.value(item))
    return this.slots.once(`${expr.key} among ${among.map(({ key }) => key)}`, () => {
      const shape = withUsualFrame(expr, expr.order.length > 0)
      const passed = values(among).map((test) => callTerm(IS_TRUE, 'boolean', test))
      const order = expr.order.flatMap(({ by, direction = ASCENDING }) =>
        values([by]).map((term) => ({ term, ...direction })),
      )
      return this.slots.addWindow(shape, expr.type, {
        args: values(expr.args),
        partition: [...this.keys, ...passed, ...values(expr.partition ?? [])],
        order: [...order, ...(mindsTies(shape) ? this.identity().map(ascending) : [])],
      })
    })
  }

  finish(): Addition[] {
    return this.slots.finish()
  }

  /** Two scans of one model must number tied rows alike, or their measures would not line up. */
  private identity(): Term[] {
    const { root } = this.tree
    const keys = [...root.model.fields.values()].filter(({ primaryKey }) => primaryKey)
    const columns = keys.flatMap((field) =>
      field.body.kind === 'sql' ? sqlField(field, field.body.type) : [],
    )
    if (keys.length > 0 && columns.length === keys.length)
      return columns.map((it) => this.value(it))
    const wholeRow: Term = { kind: 'whole-row', type: 'text', node: root }
    return [this.slots.once('#row', () => this.input(wholeRow))]
  }

  private input(term: Term): Term {
    return slotTerm(this.keys.length + this.inputs.push(term) - 1, term.type)
  }
}
