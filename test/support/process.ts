import { type ChildProcess, type SpawnOptions, spawn } from 'node:child_process'

export interface Finished {
  readonly ok: boolean
  /** Null if a signal ended it. */
  readonly status: number | null
  readonly stdout: string
  readonly stderr: string
  /** Both streams, as they arrived. */
  readonly output: string
}

export interface Running {
  readonly child: ChildProcess
  /** Both streams so far. */
  output(): string
  readonly finished: Promise<Finished>
}

/** As on a new machine: no Ledge secrets, no proxy, and a git with no settings or identity. */
function plainEnvironment(): NodeJS.ProcessEnv {
  const kept = Object.entries(process.env).filter(
    ([name]) => !/^(LEDGE_|GIT_|npm_(lifecycle|package)_|INIT_CWD$)|_proxy$/i.test(name),
  )
  return {
    ...Object.fromEntries(kept),
    GIT_CONFIG_GLOBAL: '/dev/null',
    GIT_CONFIG_NOSYSTEM: '1',
    GIT_TERMINAL_PROMPT: '0',
  }
}

/** `options.env` is added to a plain environment. */
export function start(
  command: string,
  args: readonly string[],
  options: SpawnOptions = {},
): Running {
  const env = { ...plainEnvironment(), ...options.env }
  const child = spawn(command, args, { ...options, env, stdio: ['ignore', 'pipe', 'pipe'] })
  const seen = { stdout: '', stderr: '', output: '' }
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text) => {
      seen[name] += text
      seen.output += text
    })
  }
  const finished = new Promise<Finished>((resolve, reject) => {
    child
      .on('error', reject)
      .on('close', (status) => resolve({ ok: status === 0, status, ...seen }))
  })
  return { child, output: () => seen.output, finished }
}

export function run(command: string, args: readonly string[], options?: SpawnOptions) {
  return start(command, args, options).finished
}
