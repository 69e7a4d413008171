import { isSourceDef } from '@malloydata/malloy'
import { fail, type Outcome, succeed } from '../diagnostic.ts'
import type { Statement, UnitStore } from '../language.ts'
import { nearestHint } from '../nearest.ts'
import type { MalloyQuery, Query, ViewQuery } from '../query.ts'
import type { Calendar } from '../time/calendar.ts'
import { publicViews } from './catalog.ts'
import { bindParams } from './givens.ts'
import { trespasses } from './guard.ts'
import type { Outline } from './outline.ts'
import { REQUEST_URL } from './places.ts'
import { type Problem, problem, thrownProblem, toDiagnostics } from './problems.ts'
import { RequestText, viewText } from './request.ts'
import { type RunOptions, statementOf } from './statement.ts'
import { structuredStatement } from './structured/statement.ts'
import { Terms } from './structured/terms.ts'
import { activeName } from './tree.ts'
import { INDEX_KEY, readIndex, readModel, type ServedModel } from './unit.ts'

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
  if (query.form === 'aql') throw new Error('An AQL query came to a Malloy source')
  if (query.form === 'structured') {
    const { model } = await namedSource(units)
    const options = runOptions(query, model, units, calendar)
    if (!options.ok) return options
    return structuredStatement(query, new Terms(query, model, options.value, calendar))
  }
  const request = await (query.form === 'view'
    ? viewRequest(query, units)
    : textRequest(query, units))
  if (!request.ok) return request
  const { text, model, written } = request.value
  const options = runOptions(query, model, units, calendar)
  if (!options.ok) return options

  const bound = text.bind(model.definition)
  if ('problems' in bound) return report(bound.problems, written)
  try {
    const forbidden = trespasses(bound.query, model)
    if (forbidden.length > 0) return report(forbidden, written)
    return succeed(statementOf(bound.query, model.definition, options.value))
  } catch (error) {
    return report([thrownProblem(error)], written)
  }
}

function runOptions(
  query: Query,
  model: ServedModel,
  { tables }: UnitStore,
  { timezone }: Calendar,
): Outcome<RunOptions> {
  const givens = bindParams(query.params, model.definition, timezone)
  if (!givens.ok) return givens
  const { limit, offset } = query
  const requested = query.timezone !== undefined
  return succeed({ givens: givens.value, timezone, requested, limit, offset, tables })
}

async function namedSource(units: UnitStore): Promise<{ name: string; model: ServedModel }> {
  if (units.named === undefined) throw new Error('The query came with no dataset')
  return { name: units.named.name, model: await units.load(units.named.unit, readModel) }
}

async function textRequest(query: MalloyQuery, units: UnitStore): Promise<Outcome<Request>> {
  const text = new RequestText(query.malloy)
  if (text.outline === undefined) return report(text.errors, query.malloy)
  const path =
    query.model === undefined ? await fileWith(text.outline, units) : fileCalled(query.model, units)
  if (!path.ok) return path
  return succeed({ text, written: query.malloy, model: await units.load(path.value, readModel) })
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

function fileCalled(model: string, { keys }: UnitStore): Outcome<string> {
  const paths = keys.filter((key) => key !== INDEX_KEY)
  if (paths.includes(model)) return succeed(model)
  const hint = `the Malloy files are ${paths.join(', ')}`
  return refuse('unknown-model', `there is no Malloy file "${model}"`, hint)
}

/** The file that defines the sources and queries which a text uses. */
async function fileWith({ used, declared }: Outline, units: UnitStore): Promise<Outcome<string>> {
  const files = await units.load(INDEX_KEY, readIndex)
  const names = [...new Set(used)].filter((name) => !declared.includes(name))
  const candidates: string[] = []
  for (const name of names) {
    const owners = files.filter(({ own }) => own.includes(name)).map(({ path }) => path)
    if (owners.length === 0) {
      const known = files.flatMap(({ own }) => own)
      const hint = nearestHint(name, known) ?? 'the catalog lists the sources'
      return refuse('unknown-source', `there is no source or query called "${name}"`, hint)
    }
    if (owners.length > 1) {
      const hint = `set "model" to one of ${owners.join(', ')}`
      return refuse('ambiguous-dataset', `several files define "${name}"`, hint)
    }
    candidates.push(...owners)
  }
  const seeingAll = files.filter(({ visible }) => names.every((name) => visible.includes(name)))
  const chosen = seeingAll.find(({ path }) => candidates.includes(path)) ?? seeingAll[0]
  if (chosen !== undefined) return succeed(chosen.path)
  const hint = 'add a file that imports them all'
  return refuse('unknown-model', `no one file has all of ${names.join(', ')}`, hint)
}

function refuse(code: string, message: string, hint: string): Outcome<never> {
  return report([problem(code, message, undefined, hint)], undefined)
}

function report(problems: readonly Problem[], written: string | undefined): Outcome<never> {
  const file = written === undefined ? undefined : { path: 'malloy', text: written }
  return fail(...toDiagnostics(problems, (url) => (url === REQUEST_URL ? file : undefined)))
}
