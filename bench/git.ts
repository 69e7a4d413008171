import assert from 'node:assert/strict'
import { execFile } from 'node:child_process'
import { mkdir, writeFile } from 'node:fs/promises'
import { devNull } from 'node:os'
import { dirname, join } from 'node:path'
import { promisify } from 'node:util'

const GIT_ENV: NodeJS.ProcessEnv = {
  PATH: process.env.PATH,
  GIT_CONFIG_GLOBAL: devNull,
  GIT_CONFIG_NOSYSTEM: '1',
}
const IDENTITY: readonly string[] = ['-c', 'user.name=Bench', '-c', 'user.email=bench@example.com']

/** Stock git, with none of the machine's settings. */
export function git(cwd: string, ...args: string[]): Promise<{ stderr: string }> {
  return promisify(execFile)('git', [...IDENTITY, ...args], { cwd, env: GIT_ENV })
}

export function gitUrl(origin: string, token: string, project: string): string {
  return `${origin.replace('//', `//bench:${token}@`)}/git/${project}.git`
}

/** A working copy of one project. */
export class Checkout {
  readonly #folder: string
  readonly #url: string

  constructor(folder: string, url: string) {
    this.#folder = folder
    this.#url = url
  }

  /** Writes these files over those that are there. */
  async commit(files: Readonly<Record<string, string>>): Promise<void> {
    await mkdir(this.#folder, { recursive: true })
    await git(this.#folder, 'init')
    for (const [path, text] of Object.entries(files)) {
      await mkdir(dirname(join(this.#folder, path)), { recursive: true })
      await writeFile(join(this.#folder, path), text)
    }
    await git(this.#folder, 'add', '--all')
    await git(this.#folder, 'commit', '--quiet', '--message', 'Change the models')
  }

  /** Gives the id of the version that was deployed. */
  async push(commit: string = 'HEAD'): Promise<string> {
    const { stderr } = await git(this.#folder, 'push', this.#url, `${commit}:refs/heads/main`)
    const [version] = /\b[0-9a-f]{32}\b/.exec(stderr) ?? assert.fail(`no version in: ${stderr}`)
    return version
  }
}
