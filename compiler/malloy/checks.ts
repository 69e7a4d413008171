import {
  type DocumentLocation,
  type FieldDef,
  isSourceDef,
  type ModelDef,
  type Query,
  type SourceDef,
} from '@malloydata/malloy'
import { attributeName } from './attribute-tag.ts'
import { type GivenValues, settableGivens } from './givens.ts'
import { type Problem, problem, thrownProblem } from './problems.ts'
import { RequestText, viewText } from './request.ts'
import { type Need, type Schemas, selectNeed } from './schemas.ts'
import { statementOf } from './statement.ts'
import { newMeter } from './steps.ts'
import { activeName, isSource, walk } from './tree.ts'
import { knownZone } from './zones.ts'

/** A query that a model names, to be tried on push. */
interface Trial {
  readonly title: string
  readonly at: DocumentLocation | undefined
  readonly query: Query
}

/** Writes the SQL of every named query and view, and has the warehouse plan it. */
export async function checkQueries(
  models: readonly ModelDef[],
  schemas: Schemas,
  timezone: string,
): Promise<Problem[]> {
  const problems: Problem[] = []
  const planned: { readonly trial: Trial; readonly need: Need }[] = []
  const triedViews = new Set<string>()
  for (const model of models) {
    const zoneProblems = checkSourceZones(model)
    problems.push(...zoneProblems)
    if (zoneProblems.length > 0) continue
    const givens = standInGivens(model)
    const options = { givens, timezone, requested: false, limit: 0, offset: 0 }
    for (const trial of [...namedQueries(model), ...views(model, triedViews, problems)]) {
      try {
        const { connection, sql } = newMeter()(() => statementOf(trial.query, model, options))
        // A stand-in has no type, which the warehouse might hold against a sound query.
        if (trial.query.givenUsage?.length && Object.keys(givens).length > 0) continue
        planned.push({ trial, need: selectNeed({ connection, selectStr: sql }) })
      } catch (error) {
        const found = thrownProblem(error, trial.at)
        problems.push({ ...found, message: `${trial.title} cannot run: ${found.message}` })
      }
    }
  }
  await schemas.fetch(planned.map(({ need }) => need))
  for (const { trial, need } of planned) {
    const answer = schemas.answer(need)
    if (answer === undefined || answer.found) continue
    const message = `the warehouse refuses ${trial.title}: ${answer.message}`
    problems.push(problem('bad-query', message, trial.at, answer.hint))
  }
  return problems
}

function checkSourceZones(model: ModelDef): Problem[] {
  const problems = new Map<string, Problem>()
  walk(model.contents, (node) => {
    if (!isSource(node) || node.queryTimezone === undefined) return
    try {
      knownZone(node.queryTimezone)
    } catch (error) {
      if (problems.has(node.queryTimezone)) return
      problems.set(node.queryTimezone, thrownProblem(error, node.location))
    }
  })
  return [...problems.values()]
}

function standInGivens(model: ModelDef): GivenValues {
  const required = [...settableGivens(model)].filter(([, given]) => given.default === undefined)
  const attributes = Object.entries(model.givens ?? {}).filter(([, given]) => attributeName(given))
  return Object.fromEntries(
    [...required, ...attributes].map(([name, { type }]) => [
      name,
      type.type === 'filter expression' ? '' : null,
    ]),
  )
}

function namedQueries(model: ModelDef): Trial[] {
  const named = Object.values(model.contents).flatMap((query) =>
    query.type === 'query' && query.location?.url === model.modelID
      ? [{ title: `the query "${activeName(query)}"`, at: query.location, query }]
      : [],
  )
  const unnamed = model.queryList.map((query) => ({
    title: 'this query',
    at: query.location,
    query,
  }))
  return [...named, ...unnamed]
}

/** Each view once, in the source that defines it and not in those that inherit it. */
function views(model: ModelDef, tried: Set<string>, problems: Problem[]): Trial[] {
  const trials: Trial[] = []
  for (const [name, source] of Object.entries(model.contents)) {
    if (!isSourceDef(source) || source.location?.url !== model.modelID) continue
    for (const view of source.fields.filter((field) => runsAlone(field, source))) {
      const at = view.location
      const place = JSON.stringify(at)
      if (at?.url !== model.modelID || tried.has(place)) continue
      tried.add(place)
      const title = `the view "${activeName(view)}"`
      const bound = new RequestText(viewText(name, activeName(view))).bind(model)
      if ('query' in bound) {
        trials.push({ title, at, query: bound.query })
      } else {
        const message = `${title} cannot run by itself: ${bound.problems[0]?.message}`
        problems.push({ ...problem('partial-view', message, at), severity: 'warn' })
      }
    }
  }
  return trials
}

/** A private view cannot be named from outside, and a parameter may need an argument. */
function runsAlone(field: FieldDef, { parameters = {} }: SourceDef): boolean {
  if (field.type !== 'turtle' || field.accessModifier !== undefined) return false
  return Object.values(parameters).every((parameter) => parameter.value !== null)
}
