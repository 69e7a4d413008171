import { aggregateNamed, SUM_OF_COUNTS } from '../../aql/functions/aggregates.ts'
import type { Aggregate } from '../../aql/functions/definition.ts'
import { CALCULATE, COMPARE } from '../../aql/functions/operators.ts'
import { apply, applyAggregate } from '../../sql/apply.ts'
import { type Operand, type Sql, sql } from '../../sql/tree.ts'
import { literal } from '../expression.ts'
import { allConditions, splitIntoBranches } from '../fan-out.ts'
import { nodesUnder } from '../join-nodes.ts'
import type { Measure, Rows, Scan, Term } from '../plan.ts'
import { RollupRewriter } from './rewriter.ts'
import type { Rollup, RollupSource } from './rollup.ts'
import { measureKey } from './term-key.ts'

const MEAN_OF_PARTS: Aggregate = {
  name: 'mean of parts',
  returns: (total) => total.type,
  sql(narrow, total, count): Sql {
    const sumOf = (part: Operand): Operand => applyAggregate(aggregateNamed('sum'), narrow, part)
    return apply(CALCULATE['/'], sumOf(total), sumOf(count))
  },
}

const LONE_VALUE: Aggregate = {
  name: 'lone value',
  returns: (value) => value.type,
  sql: (narrow, value) => sql`(array_agg(${value})${narrow()})[1]`,
}

/** The scan, over the rollup's rows in place of its source's, if that gives the same answer. */
export function scanOfRollup(
  { input, measures, makesGroups }: Scan,
  rollup: Rollup,
): Scan | undefined {
  if (input.kind !== 'rows' || input.lookups.length + input.spreads.length > 0) return undefined
  const source = rollup.sources.get(input.root.model)
  // With no dimensions it has a row even where the source has none, which must not make a group.
  if (!source || (source.dimensions.length === 0 && input.keys.length > 0)) return undefined
  // A rule on the source is one more condition. One on a joined model would have changed what is stored.
  const { restriction, children } = input.root
  const joined = children.flatMap(nodesUnder)
  if (joined.some((node) => node.restriction) || restriction?.isFenced) return undefined
  if (restriction?.zone && allConditions(restriction.rows).some(readsTime)) return undefined
  const rewriter = new RollupRewriter(rollup, source)
  const keys = rewriter.terms(input.keys)
  const conditions = rewriter.terms(
    (restriction ? [input, restriction.rows] : [input]).flatMap(allConditions),
  )
  if (!keys || !conditions) return undefined
  if (source.rows) {
    const args = [rewriter.column(source.rows), literal('0', 'integer', true)]
    conditions.push({ kind: 'call', type: 'boolean', fn: COMPARE['>'], args })
  }
  const isOwnGrain = source.dimensions.every(({ field }) =>
    keys.some((key) => key.kind === 'column' && key.field === field),
  )
  const rolled = measures.map((measure) => rolledUp(measure, source, rewriter, isOwnGrain))
  if (!rolled.every((measure) => measure !== undefined)) return undefined
  const { root } = rewriter
  const rows: Rows = {
    kind: 'rows',
    root,
    keys,
    lookups: [],
    spreads: [],
    isRollup: true,
    ...splitIntoBranches(root, keys, conditions),
  }
  return { input: rows, measures: rolled, makesGroups }
}

/** `isOwnGrain`: each group is one row of the rollup, so any aggregate can be read as it stands. */
function rolledUp(
  measure: Measure,
  source: RollupSource,
  rewriter: RollupRewriter,
  isOwnGrain: boolean,
): Measure | undefined {
  const stored = source.measures.get(measureKey(measure) ?? '')
  const only = stored && rewriter.terms(measure.only)
  if (!stored || !only) return undefined
  const { name } = measure.fn
  const same = { ...measure, only, args: [rewriter.column(stored)] }
  if (name === 'sum' || name === 'min' || name === 'max') return same
  if (name === 'count' || name === 'count_if') return { ...same, fn: SUM_OF_COUNTS }
  if (stored.parts) {
    const args = [rewriter.column(stored.parts.sum), rewriter.column(stored.parts.count)]
    return { ...same, fn: MEAN_OF_PARTS, args }
  }
  if (!isOwnGrain) return undefined
  return { ...same, fn: measure.fn.counts ? SUM_OF_COUNTS : LONE_VALUE }
}

function readsTime(term: Term): boolean {
  if (term.type === 'timestamp' || term.type === 'timestamptz') return true
  return term.kind === 'call' && term.args.some(readsTime)
}
