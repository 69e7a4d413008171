import type { Build } from '../../client/api.ts'
import { readFlagsAlone } from '../command.ts'
import { Failure } from '../failure.ts'
import { askBuilds, isSettled, waitForBuilds } from '../remote/builds.ts'
import { DEPLOYMENT_FLAGS, DEPLOYMENT_HELP, openRemote } from '../remote/deployment.ts'
import { note, print, printJson } from '../terminal/output.ts'
import { renderTable } from '../terminal/table.ts'
import { harmless, type Style } from '../terminal/text.ts'
import { readCount } from '../values.ts'

const HELP: string = `Usage: ledge build [flags]

Builds the persisted tables that are missing, and waits. Exits 1 unless all are then ready.
Stopping the command does not stop the builds.

  --refresh    Run everything, as its schedule would
  --full       The same, and build incremental tables again from nothing
  --no-wait    Start the builds, and print how they stand
  --timeout N  Stop waiting after N seconds, and exit 1. Default: no limit

${DEPLOYMENT_HELP}`

const FLAGS = {
  refresh: { type: 'boolean' },
  full: { type: 'boolean' },
  'no-wait': { type: 'boolean' },
  timeout: { type: 'string' },
  ...DEPLOYMENT_FLAGS,
} as const

const STATUS_STYLES: Readonly<Record<Build['status'], Style>> = {
  pending: 'yellow',
  running: 'yellow',
  ready: 'green',
  failed: 'red',
}

export async function run(args: readonly string[]): Promise<number> {
  const flags = readFlagsAlone(args, FLAGS)
  if (flags.help) return print(HELP).then(() => 0)
  const { refresh, full, timeout, 'no-wait': isDetached } = flags
  if (isDetached && timeout) throw new Failure('--no-wait cannot go with --timeout')
  const seconds = timeout === undefined ? Infinity : readCount(timeout, '--timeout')
  const remote = await openRemote(flags)

  const before = refresh || full ? await remote.client.builds() : []
  const started = await askBuilds(remote, { refresh, full })
  const passedOver = started.builds.filter(
    (build) =>
      isReady(build) &&
      before.some((old) => old.build_id === build.build_id && old.built_at === build.built_at),
  )
  if (passedOver.length > 0) {
    const names = passedOver.map(({ name }) => name).join(', ')
    note(`Not run, since a preview leaves production's tables alone: ${names}`)
  }
  const deadline = Date.now() + seconds * 1_000
  const ended = isDetached ? started : await waitForBuilds(remote, started, deadline)
  const { builds } = ended
  await (flags.json ? printJson({ builds }) : print(asText(builds)))
  if (isDetached) return 0
  if (!isSettled(ended)) note(`ledge: not done after ${seconds} s; the builds go on`)
  return isSettled(ended) && builds.every(isReady) ? 0 : 1
}

function isReady({ status }: Build): boolean {
  return status === 'ready'
}

function asText(builds: readonly Build[]): string {
  if (builds.length === 0) return 'Nothing to build: no model is persisted'
  const table = renderTable({
    headings: ['model', 'status', { title: 'rows', isNumeric: true }, 'built', 'table'],
    rows: builds.map(({ name, status, rows, built_at, table }) => [
      name,
      { text: status, style: STATUS_STYLES[status] },
      String(rows ?? ''),
      built_at?.replace(/\.\d+Z$/, 'Z') ?? '',
      table ?? '',
    ]),
  })
  const remarks = builds.flatMap(({ name, error, warning }) => [
    ...(error === null ? [] : [`${name}: its last run failed: ${error}`]),
    ...(warning === null ? [] : [`${name}: ${warning}`]),
  ])
  return remarks.length === 0 ? table : [table, '', ...remarks.map(harmless)].join('\n')
}
