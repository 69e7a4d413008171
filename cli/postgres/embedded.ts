import { type ChildProcess, spawn } from 'node:child_process'
import { existsSync } from 'node:fs'
import { lchown, mkdir, open, readdir, realpath, rename, rm, stat } from 'node:fs/promises'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { Failure } from '../failure.ts'
import { keptSecret, readIfPresent, shortHash } from '../files.ts'
import { freePort, LOOPBACK } from '../loopback.ts'
import { type Account, postgresAccount, reachableBinaries } from './binaries.ts'

export interface PostgresOptions {
  /** Made if need be. The caller sees to it that no one else is using it. */
  readonly folder: string
  /** Server settings, such as `fsync: 'off'`. */
  readonly settings?: Readonly<Record<string, string>>
}

export interface EmbeddedPostgres {
  /** The superuser's connection to the database `postgres`. */
  readonly url: string
  /** Settles when the server ends, asked to or not, with its last words. */
  readonly ended: Promise<string>
  stop(): Promise<void>
}

interface Installation {
  readonly binaries: string
  readonly account: Account
}

interface Program {
  readonly child: ChildProcess
  /** The end of what it has written to stderr. */
  log(): string
  readonly ended: Promise<number | null>
}

const HAS_PROC: boolean = existsSync('/proc/self/cwd')

/** How long a server from an earlier run may take to let go of the folder. */
const TAKEOVER_MS: number = 15_000

/** A real Postgres on a free loopback port, as a child of this process. */
export async function startPostgres(options: PostgresOptions): Promise<EmbeddedPostgres> {
  await mkdir(options.folder, { recursive: true, mode: 0o700 })
  const folder = await realpath(options.folder)
  const clusterName = `ledge-postgres-${shortHash(folder)}`
  const data = join(folder, 'data')
  const passwordFile = join(folder, 'password')
  const password = await keptSecret(passwordFile)
  const account = await postgresAccount()
  const binaries = await reachableBinaries(account, clusterName)
  const installation = { binaries: binaries.folder, account }
  try {
    if (!existsSync(data)) await initialise(installation, data, passwordFile)
    await handOver(data, account)
    await clearEarlierRun(data, clusterName)
    const settings = { ...options.settings, cluster_name: clusterName }
    const { server, port } = await launch(installation, data, settings)
    return {
      url: `postgresql://postgres:${password}@${LOOPBACK}:${port}/postgres`,
      ended: server.ended.then(() => lastWords(server)),
      async stop(): Promise<void> {
        server.child.kill('SIGINT')
        await server.ended
        await binaries.release()
      },
    }
  } catch (error) {
    await binaries.release()
    throw error
  }
}

/** Works in a draft folder, so that an interrupted first start leaves no half-made cluster. */
async function initialise(
  installation: Installation,
  data: string,
  passwordFile: string,
): Promise<void> {
  const { account } = installation
  const draft = `${data}.draft`
  await rm(draft, { recursive: true, force: true, maxRetries: 5 })
  await mkdir(draft, { mode: 0o700 })
  await handOver(draft, account)
  // The account may be unable to reach the password by its path, so it gets the file already open.
  const password = await open(passwordFile)
  await password.chown(account.uid ?? -1, account.gid ?? -1)
  const flags = [
    `--pgdata=${pathFromInside(draft, account)}`,
    '--pwfile=/dev/stdin',
    '--username=postgres',
    '--auth=scram-sha-256',
    '--encoding=UTF8',
    // Neon's default order and case rules, whatever locales this machine has.
    '--locale=C',
    '--locale-provider=builtin',
    '--builtin-locale=C.UTF-8',
    '--no-sync',
  ]
  const initdb = run(installation, 'initdb', draft, flags, password.fd)
  await password.close()
  if ((await initdb.ended) !== 0) {
    throw new Failure(`the embedded Postgres could not be set up: ${lastWords(initdb)}`)
  }
  await rename(draft, data)
}

async function launch(
  installation: Installation,
  data: string,
  settings: Readonly<Record<string, string>>,
): Promise<{ server: Program; port: number }> {
  const deadline = Date.now() + TAKEOVER_MS
  for (;;) {
    const port = await freePort()
    const flags = Object.entries({
      listen_addresses: LOOPBACK,
      port,
      unix_socket_directories: '',
      timezone: 'UTC',
      ...settings,
    }).map(([name, value]) => `--${name}=${value}`)
    const here = pathFromInside(data, installation.account)
    const server = run(installation, 'postgres', data, ['-D', here, ...flags])
    if (await becomesReady(server)) return { server, port }
    const mayPass = /already exists|still in use|already in use/.test(server.log())
    if (!mayPass || Date.now() > deadline) {
      throw new Failure(`the embedded Postgres did not start in ${data}: ${lastWords(server)}`)
    }
    await sleep(100)
  }
}

function becomesReady(server: Program): Promise<boolean> {
  return new Promise((resolve) => {
    const watch = (): void => {
      if (!server.log().includes('ready to accept connections')) return
      server.child.stderr?.off('data', watch)
      resolve(true)
    }
    server.child.stderr?.on('data', watch)
    void server.ended.then(() => resolve(false))
  })
}

/** After a crash the lock file may name a server that lives on, a zombie, or a stranger. */
async function clearEarlierRun(data: string, clusterName: string): Promise<void> {
  const lockFile = join(data, 'postmaster.pid')
  const lock = await readIfPresent(lockFile)
  if (lock === undefined || !HAS_PROC) return
  const pid = Number.parseInt(lock, 10)
  const command = await readIfPresent(`/proc/${pid}/cmdline`).catch(() => undefined)
  if (!command?.includes(clusterName)) return rm(lockFile, { force: true })
  try {
    process.kill(pid, 'SIGINT')
  } catch {
    // It has just ended by itself.
  }
}

/**
 * A child enters its working folder before it gives up root. Named through `/proc`, that folder
 * is then within its reach although the folders above stay closed to it.
 */
function pathFromInside(folder: string, account: Account): string {
  return account.uid !== undefined && HAS_PROC ? '/proc/self/cwd' : folder
}

async function handOver(folder: string, { uid, gid }: Account): Promise<void> {
  if (uid === undefined || gid === undefined || (await stat(folder)).uid === uid) return
  for (const path of await readdir(folder, { recursive: true })) {
    await lchown(join(folder, path), uid, gid)
  }
  await lchown(folder, uid, gid)
}

function run(
  { binaries, account }: Installation,
  name: string,
  cwd: string,
  args: readonly string[],
  stdin: number | 'ignore' = 'ignore',
): Program {
  const child = spawn(join(binaries, name), args, {
    ...account,
    cwd,
    // None of the user's PG* variables or secrets, and messages in the words that we look for.
    env: { PATH: process.env.PATH, LC_ALL: 'C', TZ: 'UTC' },
    stdio: [stdin, 'ignore', 'pipe'],
  })
  let log = ''
  child.stderr?.setEncoding('utf8').on('data', (text: string) => {
    log = (log + text).slice(-8_000)
  })
  child.on('error', (error) => {
    log += error.message
  })
  return { child, log: () => log, ended: new Promise((resolve) => child.on('close', resolve)) }
}

function lastWords(program: Program): string {
  const lines = program.log().trim().split('\n')
  return lines.findLast((line) => /FATAL|PANIC|error:/.test(line)) ?? lines.at(-1) ?? ''
}
