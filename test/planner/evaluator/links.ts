/** Follows relationships one row at a time, and reads expressions from the rows that it finds. */

import { type Expr, type Field, type Model, modelsIn, type Row, type Value } from '../ast.ts'
import { SQL_DIMENSIONS } from '../fields.ts'
import { type Context, type Linked, once } from './context.ts'
import { type Path, pathBetween, pathToOne, type Step } from './paths.ts'
import { apply } from './scalars.ts'

/** A step to one that finds nothing gives `unmatched`, and a step to many gives `unlinked`. */
type Found = Row | 'unmatched' | 'unlinked'

export const modelOf = (context: Context, name: string) => context.world.models.get(name) as Model

function evaluate(context: Context, expr: Expr, rowOf: (model: string) => Found): Value {
  if (expr.kind === 'literal') return expr.value
  if (expr.kind === 'field') return read(context, expr, rowOf(expr.model))
  const args = expr.args.map((arg) => evaluate(context, arg, rowOf))
  return apply(expr.op, args, { ...context.world.settings, timezone: context.timezone })
}

function read(context: Context, { model, name }: Field, row: Found): Value {
  if (typeof row === 'string') return null
  const definition = modelOf(context, model).computed.get(name)
  if (definition) return rowReader(context, model, definition)(row)
  if (modelOf(context, model).analytic?.has(name))
    return context.evaluator.analyticColumn(context, model, name).get(row) ?? null
  return name in SQL_DIMENSIONS ? SQL_DIMENSIONS[name].value(row) : row[name]
}

/** Refuses a definition that cannot be read, even if there are no rows to read it from. */
function checkDefinitions(context: Context, expr: Expr): void {
  if (expr.kind === 'call') for (const arg of expr.args) checkDefinitions(context, arg)
  if (expr.kind !== 'field') return
  const definition = modelOf(context, expr.model).computed.get(expr.name)
  if (definition) rowReader(context, expr.model, definition)
  if (modelOf(context, expr.model).analytic?.has(expr.name))
    context.evaluator.analyticColumn(context, expr.model, expr.name)
  if (definition || expr.name in SQL_DIMENSIONS) context.seen.add(`dimension ${expr.name}`)
}

export function follow(context: Context, row: Found, step: Step): Found[] {
  if (row === 'unlinked') return [row]
  const { rows, borrowable = [] } = modelOf(context, step.end)
  const matches = once(context, [step.relationship, step.end, row], () =>
    [...rows, ...(step.to === 'many' ? [] : borrowable)].filter((other) => {
      const rowOf = (model: string) => (model === step.start ? row : other)
      return row !== 'unmatched' && evaluate(context, step.relationship.match, rowOf) === true
    }),
  )
  if (matches.length > 1 && step.to !== 'many') throw new Error(`${step.end} holds a key twice`)
  if (borrowable.includes(matches[0])) context.seen.add('borrowed row')
  if (matches.length > 1) context.seen.add('fan-out')
  return matches.length > 0 ? matches : [step.to === 'many' ? 'unlinked' : 'unmatched']
}

/** For an expression that must have one value for each row of `source`. */
export function rowReader(context: Context, source: string, expr: Expr): (row: Row) => Value {
  checkDefinitions(context, expr)
  const paths = new Map(modelsIn([expr]).map((end) => [end, pathToOne(context, source, end)]))
  return (row) =>
    evaluate(context, expr, (model) =>
      (paths.get(model) as Path).reduce<Found>((at, step) => follow(context, at, step)[0], row),
    )
}

/** Lists each way to link a row of `source` to the models in `reads`. Paths share their common start. */
export function linker(
  context: Context,
  source: string,
  reads: readonly Expr[],
): (row: Row) => Linked[] {
  const steps = new Map<string, { before: string; step: Step }>()
  const places = new Map<string, string>()
  for (const expr of reads) checkDefinitions(context, expr)
  for (const model of modelsIn(reads)) {
    let place = ''
    for (const step of pathBetween(context, source, model)) {
      const before = place
      place += `/${context.world.relationships.indexOf(step.relationship)}`
      steps.set(place, { before, step })
    }
    places.set(model, place)
  }

  return (row) => {
    let choices: Record<string, Found>[] = [{ '': row }]
    for (const [place, { before, step }] of steps) {
      choices = choices.flatMap((choice) =>
        follow(context, choice[before], step).map((found) => ({ ...choice, [place]: found })),
      )
    }
    return choices.map((choice) => {
      const rowOf = (model: string) => choice[places.get(model) as string]
      return {
        value: (expr) => evaluate(context, expr, rowOf),
        lacks: (expr) => modelsIn([expr]).some((model) => rowOf(model) === 'unlinked'),
      }
    })
  }
}
