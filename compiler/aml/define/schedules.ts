import { nearestHint } from '../../nearest.ts'
import { isCron } from '../../settings.ts'
import type { Span } from '../../source/span.ts'
import type { Binding } from '../evaluate/scope.ts'
import type { Located } from '../evaluate/value.ts'
import type { Context } from './context.ts'
import { Properties, type Shape } from './properties.ts'

const COMMON: readonly string[] = ['cron', 'label', 'description']
export const SCHEDULE: Shape = {
  what: 'schedule',
  family: 'Schedule',
  properties: ['models', ...COMMON],
}
export const PRE_AGGREGATE_SCHEDULE: Shape = {
  what: 'pre-aggregate schedule',
  properties: ['object', 'pre_aggregates', ...COMMON],
}

/** The project's `schedules`, or a module's in a schedules.aml of its own. */
export function isScheduleList({ name, declaration }: Binding): boolean {
  const { text, span } = declaration.name
  if (declaration.kind !== 'value' || text !== 'schedules') return false
  return name === text || span.file.path.endsWith('/schedules.aml')
}

/** Gives each cron expression to the tables that it names. Every table is already declared. */
export function readSchedules(context: Context, binding: Binding): void {
  const { evaluator } = context
  const { span } = binding.declaration.name
  const value = evaluator.valueOfBinding(binding, span)
  if (value.kind !== 'list') {
    evaluator.mismatch({ value, span }, 'a list of schedules')
    return
  }
  for (const item of value.items) {
    const type = item.value.kind === 'object' ? item.value.type : undefined
    if (type === 'ImportSchedule') {
      const message = 'an ImportSchedule has no effect: Ledge imports no data'
      evaluator.problems.warn(item.span, 'unsupported', message)
    } else if (type === 'PreAggregateSchedule') {
      schedulePreAggregates(context, item)
    } else {
      scheduleModels(context, item)
    }
  }
}

function readCron(schedule: Properties): string | undefined {
  schedule.require('cron')
  const cron = schedule.text('cron')
  if (cron === undefined) return undefined
  if (isCron(cron.text)) return cron.text.trim().replace(/\s+/g, ' ')
  const hint = "write five fields, from the minute to the day of the week, as '0 3 * * *'"
  return schedule.refuse(
    cron.span,
    'invalid-value',
    `"${cron.text}" is not a cron expression`,
    hint,
  )
}

function scheduleModels(context: Context, given: Located): void {
  const schedule = Properties.open(context.evaluator, given, SCHEDULE)
  if (schedule === undefined) return
  schedule.require('models')
  const cron = readCron(schedule)
  for (const item of schedule.list('models') ?? []) {
    const model = context.modelOf(item)
    if (model === undefined) continue
    const table = context.tables.of(model.name).get('')
    if (table === undefined && !model.incomplete)
      warnOfNoEffect(context, item.span, `${model.name} has no persistence`)
    if (cron !== undefined) table?.crons.add(cron)
  }
}

function schedulePreAggregates(context: Context, given: Located): void {
  const schedule = Properties.open(context.evaluator, given, PRE_AGGREGATE_SCHEDULE)
  if (schedule === undefined) return
  schedule.require('object')
  const cron = readCron(schedule)
  const object = schedule.get('object')
  const dataset = object && datasetOf(schedule, object)
  if (object === undefined || dataset === undefined) return
  const mayLackTables = object.value.kind === 'object' && object.value.damaged
  const tables = context.tables.of(dataset)
  const listed = schedule.list('pre_aggregates')
  if (listed === undefined) {
    if (tables.size === 0 && !mayLackTables)
      warnOfNoEffect(context, object.span, `${dataset} has no pre-aggregates`)
    if (cron !== undefined) for (const { crons } of tables.values()) crons.add(cron)
    return
  }
  for (const item of listed) {
    if (item.value.kind !== 'text') {
      schedule.mismatch(item, "a pre-aggregate's name in quotes")
      continue
    }
    const name = item.value.text
    const table = tables.get(name)
    if (table === undefined) {
      if (mayLackTables) continue
      const message = `${dataset} has no pre-aggregate called "${name}"`
      schedule.refuse(item.span, 'unknown-name', message, nearestHint(name, tables.keys()))
    } else if (table.isExternal) {
      warnOfNoEffect(context, item.span, `the table of "${name}" is external`)
    } else if (cron !== undefined) {
      table.crons.add(cron)
    }
  }
}

function datasetOf(schedule: Properties, given: Located): string | undefined {
  const { value } = given
  const name = value.kind === 'object' && value.type === 'Dataset' ? value.declaredAs : undefined
  return name ?? schedule.mismatch(given, 'a declared dataset')
}

function warnOfNoEffect(context: Context, span: Span, cause: string): void {
  context.evaluator.problems.warn(span, 'not-persisted', `${cause}, so this schedule skips it`)
}
