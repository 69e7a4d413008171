import { linkSync, readFileSync, rmSync } from 'node:fs'
import { createServer } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { codeOf, messageOf } from './failure.ts'
import { randomSecret, readIfPresent, writePrivately } from './files.ts'
import { closeServer, LOOPBACK, listen } from './loopback.ts'

/** A lock file's content. */
export interface Holder {
  readonly format: 1
  readonly pid: number
  /** What it is doing, such as `ledge dev`. */
  readonly purpose: string
  /** Answers for as long as the holder lives. Its path is a secret. */
  readonly url: string
}

export interface Lock {
  /** Lets those who can read the lock file call `answer`, by a request to the URL returned. */
  offer(name: string, answer: () => Promise<string>): string
  release(): Promise<void>
}

export type Attempt = { readonly lock: Lock } | { readonly holder: Holder }

/**
 * A lock that ends with its process, however that ends. A process id could be a zombie's or be in
 * use again after a crash, so the holder proves that it lives by answering on a loopback port.
 * `patience` says for how many milliseconds to wait for a given holder.
 */
export async function acquireLock(
  path: string,
  purpose: string,
  patience: (holder: Holder) => number,
): Promise<Attempt> {
  const secret = randomSecret()
  const answers = new Map([[`/${secret}/`, async (): Promise<string> => secret]])
  const server = createServer(async (request, response) => {
    try {
      const answer = await answers.get(request.url ?? '')?.()
      response.writeHead(answer === undefined ? 404 : 200).end(answer)
    } catch (error) {
      response.writeHead(500).end(messageOf(error))
    }
  })
  const url = `http://${LOOPBACK}:${await listen(server)}/${secret}/`
  server.unref()
  const own: Holder = { format: 1, pid: process.pid, purpose, url }
  const lock: Lock = {
    offer(name, answer): string {
      answers.set(`/${secret}/${name}`, answer)
      return url + name
    },
    async release(): Promise<void> {
      removeIfUnchanged(path, JSON.stringify(own))
      await closeServer(server)
    },
  }

  const began = Date.now()
  while (!(await create(path, own))) {
    const text = await readIfPresent(path)
    const holder = await livingHolder(text)
    if (holder === undefined) removeIfUnchanged(path, text)
    else if (Date.now() - began < patience(holder)) await sleep(100)
    else return closeServer(server).then(() => ({ holder }))
  }
  return { lock }
}

/** Calls what the lock's holder offers under `name`. Undefined if there is no holder or offer. */
export async function askHolder(path: string, name: string): Promise<string | undefined> {
  const holder = await livingHolder(await readIfPresent(path))
  if (holder === undefined) return undefined
  const signal = AbortSignal.timeout(5_000)
  const response = await fetch(holder.url + name, { signal }).catch(() => undefined)
  return response?.ok ? response.text() : undefined
}

async function create(path: string, holder: Holder): Promise<boolean> {
  const draft = `${path}.${randomSecret()}`
  await writePrivately(draft, JSON.stringify(holder))
  try {
    linkSync(draft, path)
    return true
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false
    throw error
  } finally {
    rmSync(draft)
  }
}

async function livingHolder(text: string | undefined): Promise<Holder | undefined> {
  let holder: Holder | undefined
  try {
    holder = JSON.parse(text ?? '') as Holder
    const response = await fetch(holder.url, { signal: AbortSignal.timeout(2_000) })
    return holder.url.endsWith(`/${await response.text()}/`) ? holder : undefined
  } catch (error) {
    // A busy or suspended holder takes the connection and says nothing.
    const isSilent = error instanceof Error && error.name === 'TimeoutError'
    return isSilent && holder !== undefined && exists(holder.pid) ? holder : undefined
  }
}

function exists(pid: number): boolean {
  try {
    return process.kill(pid, 0)
  } catch (error) {
    return codeOf(error) === 'EPERM'
  }
}

/** Synchronous, to leave another taker the least time between the look and the removal. */
function removeIfUnchanged(path: string, text: string | undefined): void {
  try {
    if (readFileSync(path, 'utf8') === text) rmSync(path)
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error
  }
}
