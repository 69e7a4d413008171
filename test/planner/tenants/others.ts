/** Removes, changes and adds rows that are not a tenant's. */

import { call, field, literal, type Question, type Row, type World } from '../ast.ts'
import type { Random } from '../generate/random.ts'
import { generateRows } from '../generate/rows.ts'
import { LEFT_OUT } from '../generate/world.ts'
import { type Attributes, rowsInSight } from './share.ts'

const ATTEMPTS = 30
/** The `r` of every row that is changed or added. */
const MARK = 777

/** Adds a filter that the warehouse cannot compute for a marked row. */
export function withTrap(random: Random, question: Question): Question {
  const named = [...JSON.stringify(question).matchAll(/"model":"(\w)"/g)].map(([, model]) => model)
  const model = random.pick(named) ?? 'a'
  const test = call('trap', field(model, 'r'), literal(MARK), field(model, 't_or'))
  // This makes the join an inner one, below which Postgres may try the trap.
  const isJoined = call('>=', field(model, 'odd'), literal(0))
  const added = [isJoined, test].map((it) => ({ kind: 'test', test: it }) as const)
  return { ...question, filters: [...question.filters, ...added] }
}

export const hasTrap = ({ filters }: Question) => JSON.stringify(filters).includes('"trap"')

function withTable(world: World, table: string, stored: readonly Row[]): World {
  const models = [...world.models.values()].map((model) => {
    const rows = stored.filter((row) => model.form !== 'query' || row.n !== LEFT_OUT)
    return model.table === table ? { ...model, stored, rows } : model
  })
  return { ...world, models: new Map(models.map((model) => [model.name, model])) }
}

const sameRows = (a: Row[][], b: Row[][]) =>
  a.every((rows, at) => rows.length === b[at].length && rows.every((it, i) => it === b[at][i]))

/** An edit is kept unless it gives the tenant a row, or takes one away. `seen` gets the kinds kept. */
export function withOthersEdited(
  random: Random,
  world: World,
  attributes: Attributes,
  seen: Set<string>,
): World {
  const inSight = rowsInSight(world, attributes)
  const theirs = new Set(inSight.flat())
  let edited = world
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const { table, stored } = random.pick([...edited.models.values()])
    const other = random.pick(stored.filter((row) => !theirs.has(row)))
    const [fresh] = generateRows(random, true, false)
    if (!other || !fresh) continue
    const { id, twin, half, odd, day } = other
    const unused = 100 + attempt
    const added = { id: unused, twin: unused, half: unused, day: null, r: MARK }
    const edits = {
      removed: stored.filter((row) => row !== other),
      changed: stored.map((row) =>
        row === other ? { ...fresh, id, twin, half, odd, day, r: MARK } : row,
      ),
      added: [{ ...random.pick([other, fresh]), ...added }, ...stored],
    }
    const kind = random.pick(Object.keys(edits))
    const candidate = withTable(edited, table, edits[kind])
    if (!sameRows(inSight, rowsInSight(candidate, attributes))) continue
    edited = candidate
    seen.add(`others ${kind}`)
  }
  return edited
}
