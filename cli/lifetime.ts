import { type ChildProcess, spawn } from 'node:child_process'
import { subscribe } from 'node:diagnostics_channel'
import { constants } from 'node:os'
import { setTimeout as sleep } from 'node:timers/promises'
import { IS_UNDER_NPM } from './checkout.ts'
import { messageOf } from './failure.ts'

const STOP_SIGNALS: readonly NodeJS.Signals[] = ['SIGINT', 'SIGTERM', 'SIGHUP']

const STOP_PATIENCE_MS: number = 5_000

/** Keeps the last line of ids that it was sent, and interrupts them when the sender is gone. */
const WATCHDOG: string = `trap '' INT TERM HUP
while read -r line; do ids=$line; done
[ -z "$ids" ] || kill -INT $ids`

/** Sees to it that whatever a command starts ends with it, even if it ends by `kill -9`. */
export class Lifetime {
  /** Settles with an exit status when the user asks the command to stop. */
  readonly interrupted: Promise<number>
  /** For a server, being told to stop is the normal end. */
  isServer: boolean = false

  readonly #stops: (() => unknown)[] = []
  readonly #children: Map<ChildProcess, Promise<void>> = new Map()
  readonly #watchdog: ChildProcess
  readonly #watchdogEnded: Promise<void>

  constructor() {
    this.interrupted = new Promise((resolve) => {
      for (const signal of STOP_SIGNALS) {
        process.on(signal, () => resolve(this.isServer ? 0 : 128 + constants.signals[signal]))
      }
      // npm passes signals on, but it cannot pass on its own `kill -9`.
      if (IS_UNDER_NPM) whenOrphaned(() => resolve(1))
    })
    // A reader that has gone, as after `| head`, is no reason to crash.
    for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {})

    this.#watchdog = spawn('sh', ['-c', WATCHDOG], { stdio: ['pipe', 'ignore', 'ignore'] })
    this.#watchdog.stdin?.on('error', () => {})
    this.#watchdogEnded = endOf(this.#watchdog)
    // The channel also tells of the children that libraries start, such as workerd.
    subscribe('child_process', (message) =>
      this.#adopt((message as { process: ChildProcess }).process),
    )
  }

  /** Has `resource` stopped at the end, before all that was kept earlier. */
  keep<T extends { stop(): unknown }>(resource: T): T {
    this.#stops.push(() => resource.stop())
    return resource
  }

  async exit(status: number): Promise<never> {
    await Promise.race([this.#stopAll(), sleep(STOP_PATIENCE_MS)])
    // What is left was still starting, or would not stop.
    for (const signal of ['SIGINT', 'SIGKILL'] as const) {
      for (const child of this.#children.keys()) child.kill(signal)
      await Promise.race([Promise.all(this.#children.values()), sleep(1_000)])
    }
    this.#watchdog.stdin?.end()
    await this.#watchdogEnded
    await Promise.all([process.stdout, process.stderr].map(flushed))
    process.exit(status)
  }

  async #stopAll(): Promise<void> {
    for (let stop = this.#stops.pop(); stop !== undefined; stop = this.#stops.pop()) {
      try {
        await stop()
      } catch (error) {
        console.error(`ledge: while stopping: ${messageOf(error)}`)
      }
    }
  }

  #adopt(child: ChildProcess): void {
    child.once('spawn', () => {
      const ended = endOf(child).then(() => {
        this.#children.delete(child)
        this.#tellWatchdog()
      })
      this.#children.set(child, ended)
      this.#tellWatchdog()
    })
  }

  #tellWatchdog(): void {
    this.#watchdog.stdin?.write(
      `${Array.from(this.#children.keys(), ({ pid }) => pid).join(' ')}\n`,
    )
  }
}

function whenOrphaned(act: () => void): void {
  const parent = process.ppid
  setInterval(() => process.ppid !== parent && act(), 200).unref()
}

function endOf(child: ChildProcess): Promise<void> {
  return new Promise((resolve) =>
    child.once('exit', () => resolve()).once('error', () => resolve()),
  )
}

function flushed(stream: NodeJS.WriteStream): Promise<unknown> {
  return new Promise((resolve) => stream.write('', resolve))
}
