import { AND, CASE, COMPARE, IS_NOT_NULL, IS_NULL, NOT, OR } from '../aql/functions/operators.ts'
import { type Call, callWith, type Expr, FALSE, literal, TRUE } from './expression.ts'

/** The parts of a condition that must all hold, with what params already decide taken out. */
export function conjunctsOf(condition: Expr): Expr[] {
  const parts: Expr[] = []
  const gather = (part: Expr): void => {
    if (part.kind === 'call' && part.fn === AND) part.args.forEach(gather)
    else if (truthOf(part) !== true) parts.push(part)
  }
  gather(simplify(condition))
  return parts
}

/** `first(p) is null or x == first(p)` must join nothing, and remove nothing, while `p` is unset. */
export function simplify(expr: Expr): Expr {
  if (expr.kind !== 'call' || expr.type !== 'boolean') return expr
  const args = expr.args.map(simplify)
  const changed = args.some((arg, index) => arg !== expr.args[index])
  const rebuilt = changed ? callWith(expr.fn, args) : expr
  return decided(rebuilt) ?? rebuilt
}

function decided({ fn, args }: Call): Expr | undefined {
  const [first, second] = args
  if (fn === AND || fn === OR) {
    const decisive = fn === OR
    if (args.some((arg) => truthOf(arg) === decisive)) return truth(decisive)
    const open = args.filter((arg) => truthOf(arg) !== !decisive)
    if (open.length === args.length) return undefined
    return open.length > 1 ? callWith(fn, open) : (open[0] ?? truth(!decisive))
  }
  if (first?.kind !== 'literal') return undefined
  if (fn === IS_NULL || fn === IS_NOT_NULL)
    return truth((first.value === null) === (fn === IS_NULL))
  if (fn === CASE) {
    if (first.value === 'true') return second
    return args.length === 3 ? args[2] : simplify(callWith(CASE, args.slice(2)))
  }
  if (fn === NOT) return first.value === null ? first : truth(first.value === 'false')
  const isEquality = fn === COMPARE['=='] || fn === COMPARE['!=']
  if (!isEquality || second?.kind !== 'literal') return undefined
  if (first.value === null || second.value === null) return literal(null, 'boolean')
  // Numbers and times have several spellings of one value.
  if (first.type !== 'text' && first.type !== 'boolean') return undefined
  return truth((first.value === second.value) === (fn === COMPARE['==']))
}

export function truthOf(expr: Expr): boolean | undefined {
  return expr.kind === 'literal' && expr.value !== null ? expr.value === 'true' : undefined
}

function truth(value: boolean): Expr {
  return value ? TRUE : FALSE
}

export function allOf(conditions: readonly Expr[]): Expr {
  return conditions.length > 1 ? callWith(AND, conditions) : (conditions[0] ?? TRUE)
}

export function anyOf(conditions: readonly Expr[]): Expr {
  return conditions.length > 1 ? callWith(OR, conditions) : (conditions[0] ?? FALSE)
}
