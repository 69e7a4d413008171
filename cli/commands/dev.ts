import { basename, join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { isProjectName, PROJECT_NAME_RULE } from '../../registry/project-name.ts'
import { DEFAULT_SECRET } from '../../warehouse/connections.ts'
import { EXAMPLE_FOLDER, EXAMPLE_PROJECT } from '../checkout.ts'
import { readArguments } from '../command.ts'
import { startCron } from '../dev/cron.ts'
import { explorerLink } from '../dev/explorer-link.ts'
import { FolderDeployer } from '../dev/folder-deployer.ts'
import { checkPort, checkSettings, readPort } from '../dev/preflight.ts'
import { adminToken, jwtSecret, secretsFromEnvironment } from '../dev/secrets.ts'
import { watchFolder } from '../dev/watch.ts'
import { readyEvent, welcome } from '../dev/welcome.ts'
import { editableExample } from '../example.ts'
import { Failure } from '../failure.ts'
import type { Lifetime } from '../lifetime.ts'
import { stampOf } from '../model-folder.ts'
import { DEPLOYMENT_OFFER, type RunningDev } from '../remote/running-dev.ts'
import { signerWith } from '../signer.ts'
import { openState, stateFolder } from '../state.ts'
import { announce, print, useJsonLines } from '../terminal/output.ts'
import { withProgress } from '../terminal/progress.ts'
import { givenWarehouses, openWarehouses, WAREHOUSES_OFFER } from '../warehouses/warehouses.ts'
import { productionBundle } from '../worker/bundle.ts'
import { describeFailure, isRequestLine } from '../worker/output.ts'

const HELP: string = `Usage: ledge dev [dir] [flags]

Runs the production Worker on 127.0.0.1, and deploys the models in dir at start and on every save.
With no dir: the example in models/, as the project shop.

  --port N         Default: 8787. 0 takes any free port
  --state DIR      Where the registry and the embedded Postgres keep their data. Default: .ledge
  --warehouse URL  Use this Postgres, or this ClickHouse by its HTTP address.
                   Default: LEDGE_WAREHOUSE_URL, else the embedded Postgres
  --project NAME   The project to deploy to. Default: the name of dir
  --empty          Deploy nothing
  --log            Print every request's line of JSON. Default: a short line for each failure
  --json           Print each event as a line of JSON
  --help           Show this

The Worker's secrets are read from the LEDGE_* environment variables.`

const FLAGS = {
  port: { type: 'string' },
  state: { type: 'string' },
  warehouse: { type: 'string' },
  project: { type: 'string' },
  empty: { type: 'boolean' },
  log: { type: 'boolean' },
  json: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
} as const

export async function run(args: readonly string[], lifetime: Lifetime): Promise<number> {
  const { flags, folder: typedFolder } = readArguments(args, FLAGS)
  if (flags.help) return print(HELP).then(() => 0)
  if (flags.json) useJsonLines()
  if (flags.empty && (typedFolder ?? flags.project) !== undefined) {
    throw new Failure('--empty deploys nothing, so it cannot go with a folder or --project')
  }
  const folder = typedFolder ?? EXAMPLE_FOLDER
  const project = flags.project ?? projectNameFor(folder)
  if (!isProjectName(project)) throw new Failure(`--project: ${PROJECT_NAME_RULE}`)
  const port = readPort(flags.port ?? '8787')
  if (!flags.empty) checkSettings(folder)

  lifetime.isServer = true
  const state = await openState(stateFolder(flags.state), 'ledge dev', lifetime)
  await checkPort(port)
  const token = await adminToken(state)
  const signing = await jwtSecret(state)
  const given = givenWarehouses(flags.warehouse)
  // The user's warehouses are tried first, so that a bad one is not reported behind a build.
  const warehouses = await openWarehouses(
    given,
    given.has(DEFAULT_SECRET) ? undefined : state,
    lifetime,
  )
  const bundle = await withProgress(
    'Preparing the Worker',
    (relabel) => productionBundle(() => relabel('Building the Worker')),
    200,
  )
  state.lock.offer(WAREHOUSES_OFFER, async () => JSON.stringify(warehouses.secrets))

  const secrets = {
    ...secretsFromEnvironment(),
    ...warehouses.secrets,
    LEDGE_ADMIN_TOKEN: token.value,
    LEDGE_JWT_SECRET: signing.value,
  }
  // Until then the requests are this command's own.
  let isReady = false
  const onLog = (line: string): void => {
    const shown = isReady && isRequestLine(line) && (flags.log ? line : describeFailure(line))
    if (shown) announce('request', JSON.parse(line), shown)
  }
  const { origin } = lifetime.keep(
    await withProgress('Starting the Worker', async () => {
      // Miniflare is slow to load, which help and mistakes need not wait for.
      const { startWorkerd } = await import('../worker/workerd.ts')
      return startWorkerd({ bundle, secrets, port, onLog, folder: join(state.folder, 'workerd') })
    }).catch(
      // The port may have been taken while the rest was starting.
      (error: unknown) => checkPort(port).then(() => Promise.reject(error)),
    ),
  )
  lifetime.keep(startCron(bundle.crons, origin))

  let deployer: FolderDeployer | undefined
  if (!flags.empty) {
    const surroundings = `${bundle.id} ${warehouses.identity}`
    const target = { origin, project, token: token.value }
    const served = folder === EXAMPLE_FOLDER ? editableExample(state.folder) : folder
    const opened = await FolderDeployer.open({ folder: served, target, state, surroundings })
    const stamp = stampOf(served)
    await opened.deployAtStart()
    lifetime.keep(watchFolder(served, stamp, () => opened.deployIfChanged()))
    deployer = opened
  }
  const embeddedUrl = warehouses.embedded?.url
  const signer = signerWith(signing.value)
  const served = deployer?.target.project
  const offered: RunningDev = { origin, token: token.value, project: served, signer }
  state.lock.offer(DEPLOYMENT_OFFER, async () => JSON.stringify(offered))
  const explorer = explorerLink(offered, token.file !== undefined)
  const running = { origin, token, deployer, embeddedUrl, explorer, jwtSecretFile: signing.file }
  announce('ready', readyEvent(running), await welcome(running))
  isReady = true

  const lastWords = await (warehouses.embedded?.ended ?? new Promise<never>(() => {}))
  // Ctrl-C reaches Postgres too, and it may be the first to act on it.
  await sleep(200)
  throw new Failure(`the embedded Postgres has stopped: ${lastWords}`)
}

function projectNameFor(folder: string): string {
  if (folder === EXAMPLE_FOLDER) return EXAMPLE_PROJECT
  const plain = basename(folder).replace(/[^\w.-]+/g, '-')
  return plain.replace(/^[_.-]+|-+$/g, '').slice(0, 64) || 'models'
}
