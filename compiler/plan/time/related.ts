// A fact's date and a calendar's are one time where a relationship joins them, so a function that
// names one must act on a query that uses the other.
import { type Field, fieldAt, type Model, type Relationship } from '../../dataset/dataset.ts'
import { familyOf } from '../../dataset/types.ts'
import { attempt, Mistake } from '../../mistake.ts'
import { isClockUnit } from '../../sql/time.ts'
import type { Context } from '../context.ts'
import type { Expr, FieldExpr, PeriodModifier } from '../expression.ts'
import type { Links } from '../paths.ts'
import { picksWithinBucket } from './bucket.ts'
import { dependenceOf, opened, rootOf } from './dates.ts'

interface DateLink {
  readonly relationship: Relationship
  readonly other: Field
}

/** The modifier, on the date by which the context chooses its periods. */
export function onDateInUse(context: Context, modifier: PeriodModifier): PeriodModifier {
  const { name, move, latest } = modifier
  const time = rootOf(modifier.time)
  const links = dateLinks(context.links, time, sourcesOf(latest))
  const uses = [
    ...context.grain.map(({ named }) => named),
    ...[...context.filters, ...context.narrowing].map(({ expr }) => expr),
  ]
  const [other, another] = joinedDates(links, uses)
  const isUsed = choosesPeriods(uses, time)
  refuseLabels(name, time, links, uses)
  if (!other) return { ...modifier, time }
  const byClock = 'by' in move && typeof move.by !== 'number' && isClockUnit(move.by.unit)
  if (!isUsed && !another && !byClock) return { ...modifier, time: other }
  const message = `${name} moves "${time.key}", but the query also chooses periods by "${other.field.id}", which is joined to it`
  throw new Mistake(undefined, 'unsupported', message, 'group and filter by just one of the two')
}

/** The date in the grain that is joined to `time`, where the grain has no period of `time` itself. */
export function joinedDateInGrain({ grain, links }: Context, time: Expr): Expr | undefined {
  const uses = grain.map(({ named }) => named)
  return choosesPeriods(uses, time) ? undefined : joinedDates(dateLinks(links, time), uses)[0]
}

/** The relationships on `time` alone that the sources' rows take to a calendar. */
function dateLinks(links: Links, time: Expr, sources?: readonly Model[]): DateLink[] {
  if (time.kind !== 'field') return []
  return links.dataset.relationships.flatMap((relationship) => {
    const [pair, ...more] = relationship.stored.pairs
    if (!pair || more.length > 0) return []
    const [from, to] = [fieldAt(links.dataset, pair.from), fieldAt(links.dataset, pair.to)]
    if (time.field !== from && time.field !== to) return []
    const isTaken = (source: Model): boolean => {
      const path = attempt(() => links.path(source, relationship.to))
      return path.ok && path.value.at(-1)?.relationship === relationship
    }
    const other = time.field === from ? to : from
    return (sources ?? [relationship.from]).some(isTaken) ? [{ relationship, other }] : []
  })
}

function joinedDates(links: readonly DateLink[], uses: readonly Expr[]): FieldExpr[] {
  return links.flatMap(({ other }) => {
    const date = uses.flatMap(fieldsIn).find(({ field }) => field === other)
    return date && familyOf(date.type) === 'time' && choosesPeriods(uses, date) ? [date] : []
  })
}

/**
 * Nothing says how a calendar's other columns follow from its date, so they cannot be moved.
 * A flag, as for holidays, is taken to tell days apart and not to choose a period.
 */
function refuseLabels(
  name: string,
  time: Expr,
  links: readonly DateLink[],
  uses: readonly Expr[],
): void {
  const isLabel = ({ field, model, definition, type }: FieldExpr): boolean =>
    !definition &&
    type !== 'boolean' &&
    field.id !== time.key &&
    links.some(
      ({ relationship: { to, stored }, other }) =>
        to === model && other !== field && stored.cardinality === 'many_to_one',
    )
  const label = uses.flatMap(fieldsIn).find(isLabel)
  if (!label) return
  const message = `${name} cannot tell which dates "${label.field.id}" stands for`
  const hint = `define it in AQL from the calendar's date, as year_num(…) does, or test it in a where(…) before ${name}`
  throw new Mistake(undefined, 'needs-dimension', message, hint)
}

function choosesPeriods(uses: readonly Expr[], time: Expr): boolean {
  return uses.some((use) => {
    const expr = opened(use, time)
    return dependenceOf(expr, time) === 'only' && !picksWithinBucket(expr, time, undefined)
  })
}

function fieldsIn(expr: Expr): FieldExpr[] {
  if (expr.kind === 'call') return expr.args.flatMap(fieldsIn)
  if (expr.kind !== 'field') return []
  return [expr, ...(expr.definition ? fieldsIn(expr.definition) : [])]
}

function sourcesOf(latest: Expr): Model[] {
  if (latest.kind === 'call') return latest.args.flatMap(sourcesOf)
  return latest.kind === 'aggregate' && latest.table.kind === 'rows' ? [latest.table.model] : []
}
