import { call, type Expr, type Row, type Value } from '../ast.ts'
import type { Context, Filter, Linked } from './context.ts'
import { linker, modelOf } from './links.ts'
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

export function testFilter(test: Expr, narrows: boolean): Filter {
  if (test.kind === 'call' && /^json (not_)?in$/.test(test.op) && test.args.length === 1) {
    return { reads: [], narrows, keeps: () => test.op === 'json not_in' }
  }
  return { reads: [test], narrows, keeps: (linked) => truthOf(test, linked) === true }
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
