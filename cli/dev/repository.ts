import { spawn } from 'node:child_process'
import { createHash } from 'node:crypto'
import { mkdir, readdir, rm } from 'node:fs/promises'
import { join } from 'node:path'
import { codeOf, Failure } from '../failure.ts'
import { writePrivately } from '../files.ts'
import type { ModelFiles } from '../model-folder.ts'
import { shellWord } from './shell.ts'

/** The production branch, as the remote has it. */
export interface Production {
  readonly ref: string
  /** Absent before the first push. */
  readonly commit?: string
}

export interface GitResult {
  readonly ok: boolean
  readonly stdout: string
  readonly stderr: string
}

const SNAPSHOT_REF: string = 'refs/heads/main'

/** What `git save` runs, given the URL at which `ledge dev` takes the request. */
const SAVE_SCRIPT: string = `fetch(process.argv[1], { method: "POST" }).then(
  async (answer) => { console.error(await answer.text()); process.exitCode = answer.ok ? 0 : 1 },
  () => { console.error("ledge dev is not running"); process.exitCode = 1 })`

/**
 * A git repository of our own in the state folder, holding snapshots of a folder of models. That
 * folder may lie in a repository of the user's, which is never touched.
 */
export class SnapshotRepository {
  readonly path: string

  constructor(path: string) {
    this.path = path
  }

  /** Makes it if need be, and points it at this run's remote, port and token. */
  async configure(remoteUrl: string, saveUrl: string): Promise<void> {
    await mkdir(this.path, { recursive: true, mode: 0o700 })
    await this.#removeStaleLocks()
    await this.#expect(['init', '--quiet', '--template=', '--initial-branch=main'])
    const save = [process.execPath, '-e', SAVE_SCRIPT, saveUrl].map(shellWord).join(' ')
    // The user's own settings apply when they push from here, so those that could interfere are set.
    const config = `[core]
  repositoryformatversion = 0
  hooksPath = /dev/null
[remote "origin"]
  url = ${quoted(remoteUrl)}
  proxy = ""
[credential]
  helper = ""
[push]
  gpgSign = false
[gc]
  autoDetach = false
[alias]
  save = ${quoted(`!${save}`)}
`
    await writePrivately(join(this.path, '.git', 'config'), config)
  }

  async production(): Promise<Production> {
    const { ok, stdout, stderr } = await this.#git(['ls-remote', '--symref', 'origin', 'HEAD'])
    if (!ok && !/repository '.*' not found/.test(stderr)) throw gitFailure('ls-remote', stderr)
    return {
      ref: /^ref: (\S+)\tHEAD$/m.exec(stdout)?.[1] ?? SNAPSHOT_REF,
      commit: /^([0-9a-f]{40})\tHEAD$/m.exec(stdout)?.[1],
    }
  }

  /** Commits the files on top of production, so that a plain `git push` is a fast-forward. */
  async commit(files: ModelFiles, { ref, commit }: Production): Promise<string> {
    if (commit !== undefined && !(await this.#git(['cat-file', '-e', commit])).ok) {
      await this.#expect(['fetch', '--quiet', '--no-tags', 'origin', ref])
    }
    const message =
      commit === undefined ? 'Add the models' : subjectOf(await this.#changedSince(commit, files))
    const stream = [
      `commit ${SNAPSHOT_REF}\ncommitter ledge dev <dev@ledge.invalid> now\n`,
      ...dataBlock(Buffer.from(`${message}\n`)),
      commit === undefined ? '' : `from ${commit}\n`,
      'deleteall\n',
      ...[...files].flatMap(([path, bytes]) => [
        `M 100644 inline ${quoted(path)}\n`,
        ...dataBlock(bytes),
      ]),
    ]
    const input = Buffer.concat(stream.map((part) => Buffer.from(part)))
    await this.#expect(['fast-import', '--quiet', '--force', '--date-format=now'], input)
    await this.#expect(['config', 'remote.origin.push', `${SNAPSHOT_REF}:${ref}`])
    return (await this.#expect(['rev-parse', SNAPSHOT_REF])).trim()
  }

  push(): Promise<GitResult> {
    return this.#git(['push', '--quiet', 'origin'])
  }

  /** The paths that were edited, added or removed. */
  async #changedSince(commit: string, files: ModelFiles): Promise<string[]> {
    const listing = await this.#expect(['ls-tree', '-r', '-z', commit])
    const entries = listing.matchAll(/(\w+)\t([^\0]+)/g)
    const before = new Map(Array.from(entries, ([, id, path = '']) => [path, id]))
    const saved = [...files].filter(([path, bytes]) => before.get(path) !== blobId(bytes))
    const removed = [...before.keys()].filter((path) => !files.has(path))
    return [...saved.map(([path]) => path), ...removed]
  }

  /** No other git of ours is running, so any lock was left by one that was killed. */
  async #removeStaleLocks(): Promise<void> {
    for (const path of await readdir(this.path, { recursive: true })) {
      if (path.endsWith('.lock')) await rm(join(this.path, path), { force: true })
    }
  }

  async #expect(args: readonly string[], input?: Uint8Array): Promise<string> {
    const { ok, stdout, stderr } = await this.#git(args, input)
    if (!ok) throw gitFailure(args[0] ?? '', stderr)
    return stdout
  }

  #git(args: readonly string[], input?: Uint8Array): Promise<GitResult> {
    const env = {
      PATH: process.env.PATH,
      LC_ALL: 'C',
      GIT_DIR: join(this.path, '.git'),
      GIT_CONFIG_NOSYSTEM: '1',
      GIT_TERMINAL_PROMPT: '0',
    }
    return new Promise((resolve, reject) => {
      const child = spawn('git', args, { cwd: this.path, env })
      const output = { stdout: '', stderr: '' }
      for (const name of ['stdout', 'stderr'] as const) {
        child[name].setEncoding('utf8').on('data', (text: string) => {
          output[name] += text
        })
      }
      child.stdin.on('error', () => {}).end(input)
      child.on('close', (status) => resolve({ ok: status === 0, ...output }))
      child.on('error', (error) => {
        reject(
          codeOf(error) === 'ENOENT' ? new Failure('git is needed, and is not installed') : error,
        )
      })
    })
  }
}

/** Names a file, so that one save can be told from another in the history. */
function subjectOf([first, ...others]: readonly string[]): string {
  if (first === undefined) return 'Deploy the same files again'
  return others.length === 0 ? `Change ${first}` : `Change ${first} and ${others.length} more`
}

function blobId(bytes: Uint8Array): string {
  return createHash('sha1').update(`blob ${bytes.length}\0`).update(bytes).digest('hex')
}

/** Quoted as git reads it, in a configuration file and in `fast-import` alike. */
function quoted(text: string): string {
  return `"${text.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}"`
}

function dataBlock(bytes: Uint8Array): readonly (string | Uint8Array)[] {
  return [`data ${bytes.length}\n`, bytes, '\n']
}

function gitFailure(command: string, stderr: string): Failure {
  return new Failure(`git ${command} failed: ${stderr.trim().replace(/\s*\n/g, '; ')}`)
}
