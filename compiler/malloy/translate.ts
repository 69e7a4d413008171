import { isSourceDef } from '@malloydata/malloy'
import { fail, type Outcome, refuse, succeed } from '../diagnostic.ts'
import { holdsExpression } from '../filters.ts'
import type { Statement, UnitStore } from '../language.ts'
import { nearestHint } from '../nearest.ts'
import type { MalloyQuery, Query, ViewQuery } from '../query.ts'
import type { Calendar } from '../time/calendar.ts'
import { NOBODY } from '../viewer.ts'
import { bindAttributes } from './attributes.ts'
import { publicViews } from './catalog.ts'
import { bindParams } from './givens.ts'
import { trespasses } from './guard.ts'
import { modelFor } from './model-choice.ts'
import { REQUEST_URL } from './places.ts'
import { type Problem, thrownProblem, toDiagnostics } from './problems.ts'
import { RequestText, viewText } from './request.ts'
import { type RunOptions, statementOf } from './statement.ts'
import { type Meter, newMeter, TooLarge } from './steps.ts'
import { structuredStatement } from './structured/statement.ts'
import { Terms } from './structured/terms.ts'
import { checkRequestText } from './text-size.ts'
import { activeName } from './tree.ts'
import { readModel, type ServedModel } from './unit.ts'

/** What a text or a view is brought to: Malloy text, and the model to bind it in. */
interface Request {
  readonly text: RequestText
  readonly model: ServedModel
  /** The text, where the user wrote it and a mistake has a place in it. */
  readonly written?: string
}

export async function translate(
  query: Query,
  units: UnitStore,
  calendar: Calendar,
): Promise<Outcome<Statement>> {
  try {
    return await translateWithinLimits(query, units, calendar)
  } catch (error) {
    if (!(error instanceof TooLarge || error instanceof RangeError)) throw error
    return report([thrownProblem(error)], undefined)
  }
}

async function translateWithinLimits(
  query: Query,
  units: UnitStore,
  calendar: Calendar,
): Promise<Outcome<Statement>> {
  const metered = newMeter()
  if (query.form === 'aql') throw new Error('An AQL query came to a Malloy source')
  if (query.form === 'structured') {
    const { model } = await namedSource(units)
    const options = runOptions(query, model, units, calendar)
    if (!options.ok) return options
    const terms = new Terms(query, model, options.value, calendar)
    return metered(() => structuredStatement(query, terms))
  }
  const request = await (query.form === 'view'
    ? viewRequest(query, units)
    : textRequest(query, units, metered))
  if (!request.ok) return request
  const options = runOptions(query, request.value.model, units, calendar)
  return options.ok ? metered(() => textStatement(request.value, options.value)) : options
}

function textStatement({ text, model, written }: Request, options: RunOptions): Outcome<Statement> {
  const bound = text.bind(model.definition)
  if ('problems' in bound) return report(bound.problems, written)
  try {
    const forbidden = trespasses(bound.query, model)
    if (forbidden.length > 0) return report(forbidden, written)
    return succeed(statementOf(bound.query, model.definition, options))
  } catch (error) {
    return report([thrownProblem(error)], written)
  }
}

function runOptions(
  query: Query,
  model: ServedModel,
  { tables, viewer = NOBODY }: UnitStore,
  { timezone }: Calendar,
): Outcome<RunOptions> {
  const params = bindParams(query.params, model.definition, timezone)
  if (!params.ok) return params
  const { values, refusals } = bindAttributes(model.definition, viewer)
  const givens = { ...params.value, ...values }
  const sealing = {
    hasOwnExpressions: hasOwnExpressions(query),
    isConfined: viewer.datasets !== undefined,
  }
  const { limit, offset } = query
  const requested = query.timezone !== undefined
  return succeed({ givens, refusals, ...sealing, timezone, requested, limit, offset, tables })
}

function hasOwnExpressions(query: Query): boolean {
  if (query.form !== 'structured') return query.form === 'malloy'
  const columns = [...query.dimensions, ...query.measures]
  return (
    columns.some((it) => typeof it !== 'string' && it.expr !== undefined) ||
    query.filters.some(holdsExpression)
  )
}

async function namedSource(units: UnitStore): Promise<{ name: string; model: ServedModel }> {
  if (units.named === undefined) throw new Error('The query came with no dataset')
  return { name: units.named.name, model: await units.load(units.named.unit, readModel) }
}

async function textRequest(
  query: MalloyQuery,
  units: UnitStore,
  metered: Meter,
): Promise<Outcome<Request>> {
  checkRequestText(query.malloy)
  const text = metered(() => new RequestText(query.malloy))
  if (text.outline === undefined) return report(text.errors, query.malloy)
  const model = await modelFor(text.outline, query.model, units)
  return model.ok ? succeed({ text, written: query.malloy, model: model.value }) : model
}

async function viewRequest({ view }: ViewQuery, units: UnitStore): Promise<Outcome<Request>> {
  const { name, model } = await namedSource(units)
  const source = model.definition.contents[name]
  const views = source && isSourceDef(source) ? publicViews(source).map(activeName) : []
  if (!views.includes(view)) {
    const hint = nearestHint(view, views) ?? 'the catalog lists the views'
    return refuse('unknown-view', `"${name}" has no view called "${view}"`, hint)
  }
  return succeed({ text: new RequestText(viewText(name, view)), model })
}

function report(problems: readonly Problem[], written: string | undefined): Outcome<never> {
  const file = written === undefined ? undefined : { path: 'malloy', text: written }
  return fail(...toDiagnostics(problems, (url) => (url === REQUEST_URL ? file : undefined)))
}
