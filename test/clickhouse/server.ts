import { type ChildProcess, spawn } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { ROOT } from '../../cli/checkout.ts'
import { installIfNeeded } from '../../cli/launcher/install.mjs'
import { LOOPBACK } from '../../cli/loopback.ts'

const ENGINE: string = join(ROOT, 'test', 'clickhouse', 'engine')

const USER: string = 'analyst'
const PASSWORD: string = 'pä:ss/#@word'

/** Named as Postgres's default schema is, so that one model fits both. */
const DATABASE: string = 'public'

export interface ClickhouseServer {
  readonly url: string
  /** One statement under the server's own defaults. It gives tab-separated text. */
  sql(statement: string): Promise<string>
  /** Kills it, and starts it again on the same port and data. */
  restart(): Promise<void>
  stop(): Promise<void>
}

export function installEngine(): Promise<void> {
  return installIfNeeded(ENGINE)
}

/** A server of its own, which keeps its data in `folder`. */
export async function startClickhouse(folder: string): Promise<ClickhouseServer> {
  let [child, port] = await launch(folder, '0')

  async function send(statement: string, search: string): Promise<string> {
    const headers = {
      Authorization: `Basic ${Buffer.from(`${USER}:${PASSWORD}`).toString('base64')}`,
    }
    const reply = await fetch(`http://${LOOPBACK}:${port}/${search}`, {
      method: 'POST',
      headers,
      body: statement,
    })
    if (!reply.ok) throw new Error(await reply.text())
    return (await reply.text()).trimEnd()
  }

  async function stop(): Promise<void> {
    if (child.kill('SIGKILL')) await once(child, 'exit')
  }

  await send(`CREATE DATABASE ${DATABASE}`, '')
  return {
    url: `http://${USER}:${encodeURIComponent(PASSWORD)}@${LOOPBACK}:${port}/${DATABASE}`,
    sql: (statement) => send(statement, `?database=${DATABASE}`),
    async restart(): Promise<void> {
      await stop()
      ;[child, port] = await launch(folder, port)
    },
    stop,
  }
}

function launch(folder: string, port: string): Promise<[ChildProcess, string]> {
  const child = spawn(
    process.execPath,
    [join(ENGINE, 'gateway.mjs'), folder, USER, PASSWORD, port],
    {
      stdio: ['pipe', 'pipe', 'inherit'],
      // Each running statement takes a thread. The zone shows whatever leans on the server's.
      env: { ...process.env, UV_THREADPOOL_SIZE: '16', TZ: 'America/St_Johns' },
    },
  )
  return new Promise((resolve, reject) => {
    child.stdout.once('data', (line: Buffer) => resolve([child, String(line).trim()]))
    child.once('exit', () => reject(new Error('the ClickHouse gateway did not start')))
  })
}
