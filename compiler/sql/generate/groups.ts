import { known } from '../../mistake.ts'
import type { Fill, Groups, Measure, Scan, Term } from '../../plan/plan.ts'
import { type FillColumn, filledRows } from '../fill.ts'
import {
  type Aliased,
  keyword,
  nativeTypeOf,
  nullOf,
  type Operand,
  type Select,
  type Sql,
  sql,
  withNativeType,
} from '../tree.ts'
import { type Environment, slotColumns, slotName, slotOf, slotsIn } from './environment.ts'
import { type RowSource, rowSource, subtotalSource } from './rows.ts'
import { measureSql, termSql } from './terms.ts'

const MAKES_GROUP = 'makes_group'

/** A row per group, with a column per slot. Undefined where there is nothing to scan. */
export function groupsSql(groups: Groups, environment: Environment): Select | undefined {
  const { keyCount, scans, fill } = groups
  const selects = scans.map((scan) => scanSql(scan, keyCount, environment))
  if (selects.length > 1 && keyCount === 0) return sideBySide(scans, selects, environment)
  const rows = selects.length > 1 ? merged(scans, selects, keyCount, environment) : selects[0]
  return rows && fill ? filled(rows, fill, scans, environment) : rows
}

function filled(
  rows: Select,
  fill: Fill,
  scans: readonly Scan[],
  environment: Environment,
): Select {
  const name = environment.newAlias('ledge_groups_')
  const periodSlots = [...fill.keys.keys()].filter((index) => fill.keys[index]?.role === 'period')
  const lower = (term: Term, periods: readonly Operand[]): Sql =>
    termSql(term, { slot: (index) => known(periods[periodSlots.indexOf(index)]) }, environment)
  const keys = fill.keys.map((key, index): FillColumn => {
    const column = keyword(slotName(index))
    if (key.role === 'period') return { ...key, name: column }
    if (key.role !== 'value') return { name: column, role: key.role }
    return { name: column, role: 'value', filler: (periods) => lower(key.term, periods) }
  })
  const measures = scans
    .flatMap((scan) => scan.measures)
    .map(
      ({ slot, type, fn }): FillColumn => ({
        name: keyword(slotName(slot)),
        role: 'value',
        filler: () => (fn.counts ? keyword(0) : nullOf(type)),
      }),
    )
  const whole = filledRows({
    rows: keyword(name),
    columns: [...keys, ...measures],
    conditions: (periods) => fill.conditions.map((term) => lower(term, periods)),
    calendar: environment.calendar,
  })
  const from = { sql: whole, as: environment.newAlias('f') }
  return { kind: 'select', with: [{ sql: rows, as: name }], columns: [{ sql: keyword('*') }], from }
}

export function scanSql(scan: Scan, keyCount: number, environment: Environment): Select {
  const { clauses, keys, inputs } = inputOf(scan, keyCount, environment)
  const { values } = environment.dialect
  const columns: Aliased[] = [
    ...slotColumns(keys.map((key) => (key.kind === 'operand' ? values.key(key) : key))),
    ...scan.measures.map((measure) => ({
      sql: measureSql(measure, inputs, environment),
      as: slotName(measure.slot),
    })),
  ]
  if (scan.input.kind === 'subtotals' && scan.input.isFinal)
    return { kind: 'select', columns, ...clauses }
  // A model's own SQL may aggregate nothing, as a constant does. HAVING makes it one row anyway.
  const mayNotAggregate = keyCount === 0 && scan.measures.every(({ fn }) => fn.authored)
  const having = mayNotAggregate ? [keyword('count(*) >= 0')] : []
  return { kind: 'select', columns, ...clauses, groupBy: keyCount, having }
}

function inputOf({ input, measures }: Scan, keyCount: number, environment: Environment): RowSource {
  if (input.kind === 'rows') {
    const bareColumns = new Set(measures.flatMap(({ fn }) => fn.authored?.bareColumns ?? []))
    return rowSource(input, [...bareColumns], environment)
  }
  if (input.kind === 'subtotals') return subtotalSource(input, environment)
  const alias = environment.newAlias('n')
  const rows =
    input.kind === 'wanted' ? known(environment.wanted.get(input)) : environment.projection(input)
  return {
    clauses: { from: { sql: rows, as: alias } },
    keys: Array.from({ length: keyCount }, (_, index) => slotOf(alias, index, rows)),
    inputs: slotsIn(alias, rows),
  }
}

/** With no keys, each scan is exactly one row. */
function sideBySide(scans: readonly Scan[], selects: Select[], environment: Environment): Select {
  const sources = selects.map((select) => ({ sql: select, as: environment.newAlias('s') }))
  const columns = scans.flatMap(({ measures }, index) =>
    measures.map(({ slot }) => ({
      sql: slotOf(known(sources[index]).as, slot, selects[index]),
      as: slotName(slot),
    })),
  )
  const joins = sources.slice(1).map((source) => ({ type: 'inner', source, on: [] }) as const)
  return { kind: 'select', columns, from: sources[0], joins }
}

/** Stacks the scans and groups them again. Unlike a full join, this matches NULL keys. */
function merged(
  scans: readonly Scan[],
  selects: readonly Select[],
  keyCount: number,
  environment: Environment,
): Select {
  const alias = environment.newAlias('u')
  const measures = scans.flatMap((scan) => scan.measures)
  const flagged = scans.some(({ makesGroups }) => !makesGroups)
  const padded = selects.map((select, index): Select => {
    const scan = known(scans[index])
    const own = (measure: Measure): Aliased | undefined =>
      select.columns.find(({ as }) => as === slotName(measure.slot))
    const columns = [
      ...select.columns.slice(0, keyCount),
      ...measures.map((it) => own(it) ?? { sql: nullOf(it.type), as: slotName(it.slot) }),
      ...(flagged ? [{ sql: keyword(`${scan.makesGroups}`), as: MAKES_GROUP }] : []),
    ]
    return { ...select, columns }
  })
  const { values } = environment.dialect
  const mergedValue = (measure: Measure): Sql => {
    const { slot, type, fn } = measure
    const scan = selects[scans.findIndex((it) => it.measures.includes(measure))]
    const column = slotOf(alias, slot, scan)
    const lone = values.lone(column, type)
    return withNativeType(fn.counts ? sql`coalesce(${lone}, 0)` : lone, nativeTypeOf(column))
  }
  return {
    kind: 'select',
    columns: [
      ...Array.from({ length: keyCount }, (_, index) => ({ sql: slotOf(alias, index) })),
      ...measures.map((measure) => ({ sql: mergedValue(measure), as: slotName(measure.slot) })),
    ],
    from: { sql: { kind: 'union', selects: padded }, as: alias },
    groupBy: keyCount,
    having: flagged ? [values.lone(keyword(`${alias}.${MAKES_GROUP}`), 'boolean')] : [],
  }
}
