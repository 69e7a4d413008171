// How an expression depends on one date or datetime.
import { grainOf, UNITS } from '../../aql/functions/time.ts'
import { known } from '../../mistake.ts'
import type { Grain } from '../../query.ts'
import { isMadeOf, survives } from '../../time/grains.ts'
import { type Call, callWith, type Expr } from '../expression.ts'

/** The time that an expression truncates, through any definitions. Of anything else, itself. */
export function rootOf(expr: Expr): Expr {
  if (expr.kind === 'call') {
    return grainOf(expr.fn) || isMidnightOfDate(expr) ? rootOf(known(expr.args[0])) : expr
  }
  if (expr.kind !== 'field' || !expr.definition || expr.reachesOut) return expr
  const root = rootOf(expr.definition)
  return root !== expr.definition || root.kind === 'field' ? root : expr
}

/** The same value, with the definitions that depend on `time` alone written out. */
export function opened(expr: Expr, time: Expr): Expr {
  if (expr.key === time.key || expr.level === 'constant') return expr
  if (expr.kind === 'field' && expr.definition && !expr.reachesOut) {
    const definition = opened(expr.definition, time)
    return dependenceOf(definition, time) === 'only' ? definition : expr
  }
  if (expr.kind !== 'call') return expr
  const args = expr.args.map((arg) => opened(arg, time))
  const outer = grainOf(expr.fn)
  const inner = outer && truncationOf(known(args[0]), time)
  if (outer && inner && isMadeOf(outer, inner)) return callWith(expr.fn, [time])
  return args.every((arg, index) => arg === expr.args[index]) ? expr : callWith(expr.fn, args)
}

/** For an opened expression. `mixed` names other fields too. */
export function dependenceOf(expr: Expr, time: Expr): 'none' | 'only' | 'mixed' {
  if (expr.key === time.key) return 'only'
  if (expr.kind === 'membership') {
    const isTested = expr.pairs.some(
      ({ value }) => dependenceOf(opened(value, time), time) !== 'none',
    )
    return isTested ? 'mixed' : 'none'
  }
  if (expr.kind !== 'call') return 'none'
  const parts = expr.args.filter(isVariable).map((arg) => dependenceOf(arg, time))
  if (parts.every((part) => part === 'none')) return 'none'
  return parts.every((part) => part === 'only') ? 'only' : 'mixed'
}

/** The grain to which an opened expression truncates the time. A date is its own day. */
export function truncationOf(expr: Expr, time: Expr): Grain | undefined {
  if (expr.key === time.key) return time.type === 'date' ? 'day' : undefined
  if (expr.kind !== 'call') return undefined
  const subject = expr.args[0]
  if (subject && isMidnightOfDate(expr)) return truncationOf(subject, time)
  return subject?.key === time.key ? grainOf(expr.fn) : undefined
}

/** An opened expression of the time, restated for the period that begins at `start`, if it is steady there. */
export function atPeriod(expr: Expr, time: Expr, grain: Grain, start: Expr): Expr | undefined {
  if (expr.level === 'constant') return expr
  if (expr.key === time.key) return truncationOf(expr, time) === grain ? start : undefined
  if (expr.kind !== 'call') return undefined
  if (expr.args.some(({ key }) => key === time.key) && survives(steadyName(expr), grain)) {
    return grainOf(expr.fn) === grain ? start : replaced(expr, time, start)
  }
  const args = expr.args.map((arg) => atPeriod(arg, time, grain, start))
  return args.every((arg) => arg !== undefined) ? callWith(expr.fn, args) : undefined
}

/** Puts `other` in place of the time, but not inside a part that `stays`. */
export function replaced(
  expr: Expr,
  time: Expr,
  other: Expr,
  stays?: (part: string) => boolean,
): Expr {
  if (expr.key === time.key) return other
  if (expr.kind !== 'call' || !isVariable(expr)) return expr
  const part = partOf(expr, time)
  if (part && stays?.(part)) return expr
  const args = expr.args.map((arg) => replaced(arg, time, other, stays))
  return callWith(expr.fn, args)
}

/** Whether the expression sees nothing of the time but parts, such as `dayofweek`, that pass the test. */
export function seesOnlyParts(expr: Expr, time: Expr, test: (part: string) => boolean): boolean {
  if (expr.key === time.key) return false
  if (expr.kind !== 'call') return true
  const subject = expr.args.at(-1)
  const part = subject && unmoved(subject, time).key === time.key && partOf(expr, subject)
  return part ? test(part) : expr.args.every((arg) => seesOnlyParts(arg, time, test))
}

/** Without the intervals that an earlier period function has added to the time. */
function unmoved(expr: Expr, time: Expr): Expr {
  const isMoved = expr.key !== time.key && expr.kind === 'call' && expr.fn.interval
  return isMoved ? unmoved(known(expr.args[0]), time) : expr
}

/** Lower for the dimensions that must be sorted on first, to put several of one time in order. */
export function coarseness(expr: Expr): number {
  const name = expr.kind === 'call' ? steadyName(expr).replace(/^fiscal_|_num$/g, '') : ''
  return UNITS.includes(name) ? UNITS.indexOf(name) : UNITS.length
}

export function partOf(expr: Call, time: Expr): string | undefined {
  const name = steadyName(expr)
  return name.endsWith('_num') && expr.args.at(-1)?.key === time.key ? name.slice(0, -4) : undefined
}

/** `date_part('month', d)` goes by the name of `month_num(d)`. */
function steadyName({ fn, args: [unit] }: Call): string {
  if (fn.name !== 'date_part' || unit?.kind !== 'literal') return fn.name
  return `${unit.value === 'dow' ? 'dayofweek' : unit.value}_num`
}

export function isMidnightOfDate({ fn, args }: Call): boolean {
  return fn.name === 'convert timestamptz' && args[0]?.type === 'date'
}

function isVariable({ level }: Expr): boolean {
  return level !== 'constant'
}
