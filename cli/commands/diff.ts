import type { Cell, Change, Diff } from '../../client/api.ts'
import { parseKeepingDigits } from '../../client/numbers.ts'
import { counted } from '../../compiler/wording.ts'
import { readOneArgument } from '../command.ts'
import { Failure } from '../failure.ts'
import { NULL_CELL } from '../query/answer-table.ts'
import { DEPLOYMENT_FLAGS, DEPLOYMENT_HELP, openRemote, refOf } from '../remote/deployment.ts'
import { print } from '../terminal/output.ts'
import { IF_SLOW_MS, withProgress } from '../terminal/progress.ts'
import { renderTable, type TableCell } from '../terminal/table.ts'
import { harmless, harmlessJson } from '../terminal/text.ts'

const HELP: string = `Usage: ledge diff <ref> [flags]

Lists how a branch, a tag or a version differs from production.

  --from REF          Compare with this in place of production
  --values            Add each changed measure's grand total, before and after
  --fail-on-breaking  Exit 1 if a change could break a query that works

${DEPLOYMENT_HELP}`

const FLAGS = {
  from: { type: 'string' },
  values: { type: 'boolean' },
  'fail-on-breaking': { type: 'boolean' },
  ...DEPLOYMENT_FLAGS,
} as const

export async function run(args: readonly string[]): Promise<number> {
  const { flags, argument } = readOneArgument(args, FLAGS, 'ref')
  if (flags.help) return print(HELP).then(() => 0)
  const to = refOf(argument, flags.ref)
  if (to === undefined) throw new Failure('give the branch, tag or version: ledge diff <ref>')
  const remote = await openRemote(flags)
  const parameters = { from: flags.from, to, values: flags.values ? 'true' : undefined }
  const { text } = await withProgress(
    'Comparing the versions',
    () => remote.call({ path: '/diff', parameters }),
    IF_SLOW_MS,
  )
  const { changes } = parseKeepingDigits<Diff>(text)
  const between = harmless(`from ${flags.from ?? 'production'} to ${to}`)
  await print(flags.json ? harmlessJson(text) : asText(changes, between, flags.values === true))
  return flags['fail-on-breaking'] && changes.some(({ breaking }) => breaking) ? 1 : 0
}

function asText(changes: readonly Change[], between: string, hasValues: boolean): string {
  if (changes.length === 0) return `No changes ${between}`
  const totals = hasValues ? ['before', 'after'].map((title) => ({ title, isNumeric: true })) : []
  const table = renderTable({
    headings: ['change', 'dataset', 'field', 'what', ...totals, 'breaking'],
    rows: changes.map((change) => [
      change.kind,
      change.model === undefined ? change.dataset : `${change.dataset} (${change.model})`,
      change.field ?? '',
      change.aspects?.join(', ') || (change.role ?? 'dataset'),
      ...(hasValues
        ? [totalOf(change.before, change.before_error), totalOf(change.after, change.after_error)]
        : []),
      change.breaking ? { text: 'yes', style: 'red' } : '',
    ]),
  })
  const breaking = changes.filter((change) => change.breaking).length
  const summary = `${counted(changes.length, 'change')} ${between}, ${breaking} breaking`
  return [table, '', ...changes.flatMap(missingTotals), summary].join('\n')
}

function totalOf(value: Cell | undefined, error: string | undefined): TableCell {
  if (error !== undefined) return { text: 'failed', style: 'yellow' }
  return value === null ? NULL_CELL : String(value ?? '')
}

function missingTotals(change: Change): string[] {
  return (['before', 'after'] as const).flatMap((side) => {
    const error = change[`${side}_error`]
    return error
      ? harmless(`${change.dataset}: ${change.field} has no total ${side}: ${error}`)
      : []
  })
}
