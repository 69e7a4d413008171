import { call, type Expr, modelsIn, type Row, type Value } from '../ast.ts'
import { type Context, type Edge, type Filter, type Linked, Refusal } from './context.ts'
import { linker, modelOf } from './links.ts'
import { sourcesOf } from './paths.ts'
import { apply, CONNECTIVES } from './scalars.ts'

/** A group's values of the grain, as JSON, so that NULLs match each other. */
export type Key = string

export const keyOf = (values: readonly Value[]): Key => JSON.stringify(values)
export const valuesOf = (key: Key): Value[] => JSON.parse(key)

/** The structured query's `not` turns each test inside it round, and NULL then passes. */
function negated(test: Expr): Expr {
  if (test.kind === 'call' && test.op === 'json not') return test.args[0]
  if (test.kind === 'call' && test.op === 'json and') return call('or', ...test.args.map(negated))
  if (test.kind === 'call' && test.op === 'json or') return call('and', ...test.args.map(negated))
  return call('is not true', test)
}

function truthOf(test: Expr, linked: Linked): Value {
  if (test.kind === 'call' && test.op === 'json not') return truthOf(negated(test.args[0]), linked)
  if (test.kind === 'call' && CONNECTIVES.includes(test.op)) {
    return apply(
      test.op,
      test.args.map((arg) => truthOf(arg, linked)),
    )
  }
  return linked.lacks(test) ? null : linked.value(test)
}

export function conjuncts(test: Expr): Expr[] {
  const isBoth = test.kind === 'call' && ['and', 'json and'].includes(test.op)
  return isBoth ? test.args.flatMap(conjuncts) : [test]
}

export function testFilter(test: Expr, narrows: boolean): Filter {
  if (test.kind === 'call' && /^json (not_)?in$/.test(test.op) && test.args.length === 1) {
    return { reads: [], on: test, narrows, keeps: () => test.op === 'json not_in' }
  }
  return { reads: [test], on: test, narrows, keeps: (linked) => truthOf(test, linked) === true }
}

/** The rows of `source` in each group. Each is there once, however many links lead to it. */
export function rowsByGroup(context: Context, source: string): Map<Key, Row[]> {
  const { grain, filters } = context
  const linksOf = linker(context, source, [...grain, ...filters.flatMap(({ reads }) => reads)])
  const groups = new Map<Key, Row[]>()
  const { rows } = modelOf(context, source)
  if (rows.length === 0) context.seen.add('empty table')
  if (new Set(rows).size < rows.length) context.seen.add('duplicate rows')
  for (const row of rows) {
    const kept = linksOf(row).filter((linked) => filters.every((filter) => filter.keeps(linked)))
    const keys = kept.map((linked) => keyOf(grain.map((expr) => linked.value(expr))))
    for (const key of new Set(keys)) groups.set(key, [...(groups.get(key) ?? []), row])
  }
  return groups
}

/** The groups that a measure on `source` brings to the result. */
export function groupsOf(context: Context, source: string): Key[] {
  const filters = context.filters.filter(({ narrows }) => !narrows)
  return [...rowsByGroup({ ...context, filters }, source).keys()]
}

/** A model that an aggregate reads. */
export interface Source {
  readonly model: string
  readonly edges: readonly Edge[]
  readonly moved: boolean
}

export interface Measured {
  readonly sources: readonly Source[]
  /** Its value in any group, whether or not it has rows there. */
  at(key: Key): Value
}

export const sourceIn = ({ edges }: Context, model: string): Source => ({
  model,
  edges,
  moved: false,
})

export const moved = (sources: readonly Source[]) => sources.map((it) => ({ ...it, moved: true }))

/** The groups that aggregates on `sources` bring to a result. */
export function groupsFrom(context: Context, sources: readonly Source[]): Key[] {
  if (context.grain.length === 0) return [keyOf([])]
  const groupsIn = ({ model, edges }: Source) => groupsOf({ ...context, edges }, model)
  const isReached = (source: Source) => {
    try {
      return Boolean(groupsIn(source))
    } catch (error) {
      if (error instanceof Refusal) return false
      throw error
    }
  }
  const unmoved = sources.filter(({ moved }) => !moved)
  let used = unmoved.length > 0 ? unmoved : sources.filter(isReached)
  if (used.length === 0)
    used = sourcesOf(context, modelsIn(context.grain)).map((model) => sourceIn(context, model))
  return [...new Set(used.flatMap(groupsIn))]
}
