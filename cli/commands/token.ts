import { join } from 'node:path'
import { readFlagsAlone } from '../command.ts'
import { Failure } from '../failure.ts'
import { readIfPresent } from '../files.ts'
import { findRunningDev, type Signer, stateFolders } from '../remote/running-dev.ts'
import { canSign, LEAST_SECRET_BYTES, sign, signerWith } from '../signer.ts'
import { JWT_SECRET_FILE } from '../state.ts'
import { note, print, printJson } from '../terminal/output.ts'
import { readList, readPairs } from '../values.ts'

const HELP: string = `Usage: ledge token [flags]

Prints a JWT, signed with LEDGE_JWT_SECRET or else with the secret of ledge dev.

  ledge token --project shop --attribute customer_id=7 --expires 15m

  --scope SCOPES          query, preview, push or admin, with commas between them. Default: query
  --project NAMES         Allow these projects alone. Default: all
  --dataset NAMES         Allow these datasets alone. Default: all
  --attribute NAME=VALUE  For row rules. Repeat the name, or give JSON, for a list
  --subject ID            Who it is for
  --expires TIME          Such as 90s, 15m, 12h or 30d. Default: 1h
  --state DIR             Sign with the secret of the ledge dev that uses this folder
  --json                  Print {token, expires_at, claims}
  --help                  Show this`

const FLAGS = {
  scope: { type: 'string', multiple: true },
  project: { type: 'string', multiple: true },
  dataset: { type: 'string', multiple: true },
  attribute: { type: 'string', multiple: true },
  subject: { type: 'string' },
  expires: { type: 'string' },
  state: { type: 'string' },
  json: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
} as const

const SCOPES: readonly string[] = ['query', 'preview', 'push', 'admin']
const UNIT_SECONDS: Readonly<Record<string, number>> = { s: 1, m: 60, h: 3_600, d: 86_400 }

export async function run(args: readonly string[]): Promise<number> {
  const flags = readFlagsAlone(args, FLAGS)
  if (flags.help) return print(HELP).then(() => 0)
  const claims = {
    exp: Math.floor(Date.now() / 1_000) + readSeconds(flags.expires ?? '1h'),
    sub: flags.subject,
    scope: readScopes(flags.scope ?? ['query']),
    projects: flags.project && readList(flags.project, '--project'),
    datasets: flags.dataset && readList(flags.dataset, '--dataset'),
    attributes: flags.attribute && readAttributes(flags.attribute),
  }
  const signer = await findSigner(flags.state)
  if (!canSign(signer)) {
    throw new Failure(
      `the JWT secret is shorter than ${LEAST_SECRET_BYTES} bytes, so no deployment accepts its tokens`,
    )
  }
  const token = sign(signer, claims)
  const expires_at = new Date(claims.exp * 1_000).toISOString()
  await (flags.json ? printJson({ token, expires_at, claims }) : print(token))
  return 0
}

function readSeconds(text: string): number {
  const [, count, unit = ''] = /^(\d{1,7})([smhd])$/.exec(text) ?? []
  const seconds = Number(count) * (UNIT_SECONDS[unit] ?? 0)
  if (seconds > 0) return seconds
  throw new Failure(`--expires takes a time such as 90s, 15m, 12h or 30d, not "${text}"`)
}

function readScopes(texts: readonly string[]): string {
  const scopes = readList(texts, '--scope').flatMap((item) => item.split(/\s+/))
  const unknown = scopes.find((scope) => !SCOPES.includes(scope))
  if (unknown === undefined) return [...new Set(scopes)].join(' ')
  throw new Failure(`there is no scope "${unknown}"; there are ${SCOPES.join(', ')}`)
}

function readAttributes(pairs: readonly string[]): Record<string, unknown> {
  const attributes = readPairs(pairs, '--attribute')
  for (const [name, value] of Object.entries(attributes)) {
    if ([value].flat().some((item) => typeof item === 'object')) {
      throw new Failure(`--attribute ${name} must be text, a number, a boolean or a list of those`)
    }
  }
  return attributes
}

async function findSigner(stateFlag: string | undefined): Promise<Signer> {
  const { LEDGE_JWT_SECRET, LEDGE_URL } = process.env
  if (LEDGE_JWT_SECRET && stateFlag === undefined) return signerWith(LEDGE_JWT_SECRET)
  const dev = await findRunningDev(stateFlag)
  const signer = dev?.signer ?? (await keptSigner(stateFlag))
  if (signer === undefined) {
    // A `ledge dev` that was given its secret keeps none.
    if (LEDGE_JWT_SECRET) return signerWith(LEDGE_JWT_SECRET)
    throw new Failure("there is no secret: set LEDGE_JWT_SECRET, or give ledge dev's --state")
  }
  if (LEDGE_URL && LEDGE_URL.replace(/\/$/, '') !== dev?.origin && stateFlag === undefined) {
    note("Signed with ledge dev's secret. For the deployment at LEDGE_URL, set LEDGE_JWT_SECRET.")
  }
  return signer
}

async function keptSigner(stateFlag: string | undefined): Promise<Signer | undefined> {
  for (const folder of stateFolders(stateFlag)) {
    const secret = await readIfPresent(join(folder, JWT_SECRET_FILE))
    if (secret !== undefined) return signerWith(secret)
  }
  return undefined
}
