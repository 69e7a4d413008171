/** Cuts a failing query down, and describes it. */

import type { Question, World } from './ast.ts'
import { printAnalytic, printExpr } from './print/aql.ts'
import { printPreAggregate, printRelationship, printRule } from './print/project.ts'
import { printRequest } from './print/request.ts'
import type { Trial, Verdict } from './trial.ts'

const OPTIONAL = ['filter', 'having', 'fallback', 'ignoreNulls', 'fromLast']
const KEPT_WHOLE = ['relationship', 'args', 'order', 'range', 'pivot', 'fill']
const CONNECTIVE = /^(json )?(and|or|not)$/

/** The parts of a node that could stand in its place. */
function standIns(node) {
  if (node.kind && node.kind !== 'against' && node.metric) return [node.metric]
  if (node.kind === 'window' && node.window.of) return [node.window.of]
  if (node.kind === 'arithmetic' || node.kind === 'at level') return [node.left, node.right]
  if (node.kind === 'nested') return [node.of]
  return node.kind === 'call' && CONNECTIVE.test(node.op) ? node.args : []
}

/** Each copy of `node` that has one part fewer. */
function* smaller(node, shortest = 1) {
  if (Array.isArray(node)) {
    for (const [index, item] of node.entries()) {
      if (node.length > shortest) yield node.filter((_, other) => other !== index)
      for (const less of smaller(item)) yield node.with(index, less)
    }
  } else if (typeof node === 'object' && node !== null) {
    yield* standIns(node)
    for (const [key, part] of Object.entries(node)) {
      if (KEPT_WHOLE.includes(key) || (key === 'of' && Array.isArray(part))) continue
      if (!node.form && part && OPTIONAL.includes(key)) yield { ...node, [key]: undefined }
      for (const less of smaller(part, node.form ? 0 : 1)) yield { ...node, [key]: less }
    }
  }
}

/** Wrong rows, or how an error begins. A smaller query must fail in the same way. */
const kindOf = ({ expected, fault }: Verdict) =>
  fault && `${expected instanceof Error} ${fault.match(/^[\w-]*/)}`

async function shrink(trial: Trial, question: Question, kind: string): Promise<Question> {
  for (const less of smaller(question)) {
    // An axis follows the order, which stays for as long as its columns do.
    const columns = ({ dimensions, measures }: Question) => dimensions.length + measures.length
    const order = columns(less) === columns(question) ? less.order : []
    const candidate = { ...less, order, limit: 1000, offset: 0 }
    if (columns(candidate) === 0) continue
    if (kindOf(await trial(candidate)) === kind) return shrink(trial, candidate, kind)
  }
  return question
}

export async function reproduction(world: World, trial: Trial, failing: Question): Promise<string> {
  const question = await shrink(trial, failing, kindOf(await trial(failing)))
  const { expected, fault = '' } = await trial(question)
  const request = JSON.stringify(printRequest(question))
  const models = [...world.models.values()].filter(
    ({ name, table }) =>
      request.includes(`${name}.`) || new RegExp(`seed_\\d+"?\\."?${table}\\b`).test(fault),
  )
  const data = models.map(({ name, form, rows, computed }) => {
    const columns = Object.keys(rows[0] ?? {}).filter((column) =>
      new RegExp(`\\b${column}\\b`).test(
        request + fault.replace(/select ledge_source."id" as "id".*/g, ''),
      ),
    )
    const borrowed = computed.get('borrowed')
    const note =
      borrowed && request.includes(`${name}.borrowed`) ? `, borrowed = ${printExpr(borrowed)}` : ''
    return `${name} (${form}${note}) ${columns}: ${JSON.stringify(rows.map((row) => columns.map((column) => row[column])))}`
  })
  const analytic = models.flatMap((model) =>
    [...(model.analytic ?? [])]
      .filter(([name]) => request.includes(`${model.name}.${name}`))
      .map(([name, definition]) => `${model.name}.${name} = ${printAnalytic(definition)}`),
  )
  return [
    request,
    ...analytic,
    ...world.relationships.map(printRelationship),
    ...(world.rules ?? []).map(printRule),
    JSON.stringify(world.settings),
    ...world.preAggregates.map(printPreAggregate),
    ...data,
    `expected ${expected instanceof Error ? expected.message : JSON.stringify(expected)}`,
    `received ${fault}`,
  ].join('\n')
}
