import { type Expr, expressionIsCalculation } from '@malloydata/malloy'
import { rewriter } from '../tree.ts'
import { inPlaceOf, mapKids } from './exprs.ts'
import { type JoinTree, ROW_KEY, type Table, Uncertain } from './joins.ts'

type AggregateExpr = Extract<Expr, { node: 'aggregate' }>

/** One call such as `sum` in a measure. */
export interface Aggregate {
  /** The column that holds its result. */
  readonly name: string
  readonly fn: AggregateExpr['function']
  /** The table whose rows it counts once each. */
  readonly table: Table
  /** As seen from the queried source. It is NULL for the rows that the measure's filters drop. */
  readonly value: Expr
  readonly isInteger: boolean
}

/** Measures built on measures can double in size at each step. */
const MOST_STEPS = 5000

export function fieldExpr(...path: readonly string[]): Expr {
  return { node: 'field', path: [...path] }
}

/** Takes the aggregates out of measures, and leaves the arithmetic that combines them. */
export class Aggregates {
  readonly #found: Map<string, Aggregate> = new Map()
  readonly #tree: JoinTree
  #steps = 0

  constructor(tree: JoinTree) {
    this.#tree = tree
  }

  get all(): Aggregate[] {
    return [...this.#found.values()]
  }

  /** `e` with a column's name in place of each aggregate. */
  extract(e: Expr, from: Table = this.#tree.root, filters: readonly Expr[] = []): Expr {
    if (++this.#steps > MOST_STEPS) throw new Uncertain()
    return inPlaceOf(e, this.#replace(e, from, filters))
  }

  #replace(e: Expr, from: Table, filters: readonly Expr[]): Expr {
    const inner = (kid: Expr): Expr => this.extract(kid, from, filters)
    switch (e.node) {
      case 'aggregate':
        return fieldExpr(this.#add(e, from, filters))
      case 'filteredExpr': {
        const own = e.kids.filterList.map((filter) => seenFromRoot(filter.e, from))
        return this.extract(e.kids.e, from, [...filters, ...own])
      }
      case 'field': {
        const { table, field } = this.#tree.resolve(from, e.path)
        if (field === undefined || !('e' in field) || field.e === undefined) throw new Uncertain()
        return { node: '()', e: this.extract(field.e, table, filters) }
      }
      case 'function_call':
        if (expressionIsCalculation(e.overload.returnType.expressionType)) throw new Uncertain()
        break
      case 'all':
      case 'exclude':
      case 'genericSQLExpr':
      case 'parameter':
      case 'source-reference':
        throw new Uncertain()
    }
    return mapKids(e, inner)
  }

  #add(call: AggregateExpr, from: Table, filters: readonly Expr[]): string {
    const path = call.e.node === 'field' ? call.e.path : undefined
    // keys.ts writes some counts as the number of distinct keys.
    const countsKeys = path?.at(-1) === ROW_KEY
    const fn = countsKeys ? 'count' : call.function
    const joins = countsKeys ? path.slice(0, -1) : (call.structPath ?? [])
    const table = this.#tree.table([...from.path, ...joins])
    const operand: Expr =
      fn === 'count' ? { node: 'numberLiteral', literal: '1' } : seenFromRoot(call.e, from)
    const value = filters.reduce(onlyWhere, operand)
    const field = path && this.#tree.resolve(from, path).field
    const isInteger =
      field?.type === 'number' && !field.e && /^(integer|bigint)$/.test(field.numberType ?? '')

    const key = JSON.stringify([fn, table.path, value], (name, it) => (name === 'at' ? null : it))
    const name = this.#found.get(key)?.name ?? `a${this.#found.size + 1}`
    this.#found.set(key, { name, fn, table, value, isInteger })
    return name
  }
}

function onlyWhere(value: Expr, condition: Expr): Expr {
  const src = ['CASE WHEN (', ') THEN ', ' END']
  return { node: 'genericSQLExpr', src, kids: { args: [condition, value] } }
}

function seenFromRoot(e: Expr, { path: joins }: Table): Expr {
  if (joins.length === 0) return e
  return rewriter((node) => {
    if (node.node === 'source-reference') throw new Uncertain()
    if (node.node !== 'field' || !Array.isArray(node.path)) return node
    return { ...node, path: [...joins, ...node.path] }
  })(e)
}
