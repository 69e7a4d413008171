import type { CsvAnswer } from '../../client/api.ts'
import { Client, listProjects } from '../../client/client.ts'
import { LedgeError } from '../../client/error.ts'
import { type Call, type Connection, type Reply, send, sendForCsv } from '../../client/transport.ts'
import { Failure } from '../failure.ts'
import { findRunningDev } from './running-dev.ts'

export const DEPLOYMENT_FLAGS = {
  project: { type: 'string' },
  ref: { type: 'string' },
  url: { type: 'string' },
  token: { type: 'string' },
  state: { type: 'string' },
  json: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
} as const

export const DEPLOYMENT_HELP: string = `  --project NAME  Default: the one that ledge dev is serving, or the only one
  --ref REF       A branch; for reading, also a tag or a version id. Default: production
  --url URL       The deployment. Default: LEDGE_URL, else the running ledge dev
  --token TOKEN   Default: LEDGE_TOKEN, else ledge dev's own when it is the one asked
  --state DIR     Ask the ledge dev that runs there. Default: the nearest .ledge from here up
  --json          Print JSON alone on stdout, for an error too
  --help          Show this`

export type DeploymentFlags = {
  readonly [Name in 'project' | 'ref' | 'url' | 'token' | 'state']?: string
}

/** `body` is sent as it is written. */
type RawCall = Omit<Call, 'body'> & { readonly body?: string }

/** One project of a deployment, on the ref that was asked for. */
export interface Remote {
  readonly project: string
  readonly client: Client
  /** For an answer's own text, which has every digit. */
  call<T>(call: RawCall): Promise<Reply<T>>
  callForCsv(call: RawCall): Promise<CsvAnswer>
}

export async function openRemote(flags: DeploymentFlags): Promise<Remote> {
  const { connection, served } = await locate(flags)
  const project = flags.project ?? served ?? (await onlyProject(connection))
  const placed = ({
    path,
    body,
    parameters = { ref: flags.ref },
    ...call
  }: RawCall): [Connection, Call] => [
    { ...connection, fetch: (url, init) => fetch(url, { ...init, body }) },
    { ...call, path: `/v1/projects/${encodeURIComponent(project)}${path}`, parameters, body },
  ]
  return {
    project,
    client: new Client({ ...connection, project, ref: flags.ref }),
    call: (call) => send(...placed(call)),
    callForCsv: (call) => sendForCsv(...placed(call)),
  }
}

/** The ref that a command takes as its argument, or as `--ref`. */
export function refOf(argument: string | undefined, flag: string | undefined): string | undefined {
  if (argument === undefined || flag === undefined) return argument ?? flag
  throw new Failure(`give the ref once: "${argument}" or --ref ${flag}`)
}

async function locate(
  flags: DeploymentFlags,
): Promise<{ connection: Connection; served?: string }> {
  const { LEDGE_URL, LEDGE_TOKEN } = process.env
  // A flag comes before the environment, and LEDGE_TOKEN stays with the LEDGE_URL that it is for.
  const isPassedOver = flags.url === undefined && flags.state !== undefined && !!LEDGE_URL
  const typed = flags.url ?? ((!isPassedOver && LEDGE_URL?.trim()) || undefined)
  const token = flags.token ?? ((!isPassedOver && LEDGE_TOKEN?.trim()) || undefined)
  const url = typed === undefined ? undefined : readUrl(typed, flags.url ? '--url' : 'LEDGE_URL')

  const dev = await findRunningDev(flags.state)
  if (dev !== undefined && (url === undefined || url.href === `${dev.origin}/`)) {
    return { connection: { url: dev.origin, token: token ?? dev.token }, served: dev.project }
  }
  if (url !== undefined) return { connection: { url, token } }
  const where = flags.state === undefined ? 'in this folder or above it' : `on ${flags.state}`
  throw new Failure(
    `no ledge dev is ready ${where}; start one, give its --state, or set LEDGE_URL and LEDGE_TOKEN`,
  )
}

/** The text is never repeated, since it may hold a secret. */
function readUrl(text: string, origin: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined
  if (url === undefined || !/^https?:$/.test(url.protocol)) {
    throw new Failure(`${origin} must be a URL such as https://ledge.example.com`)
  }
  if (url.username || url.password || url.search || url.hash || /\/v1(\/|$)/.test(url.pathname)) {
    throw new Failure(
      `${origin} must be the deployment's address alone, with no token, route or parameters`,
    )
  }
  return url
}

async function onlyProject(connection: Connection): Promise<string> {
  const names = await listProjects(connection).catch((error: unknown) => {
    if (!(error instanceof LedgeError) || error.status !== 401 || connection.token) throw error
    throw new Failure('there is no token: set LEDGE_TOKEN, or name a public project with --project')
  })
  const [first] = names
  if (first === undefined) throw new Failure('the deployment has no project for this token')
  if (names.length > 1) throw new Failure(`give --project; there are ${names.join(', ')}`)
  return first
}
