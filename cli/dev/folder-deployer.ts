import { join } from 'node:path'
import { shownPath } from '../command.ts'
import { readIfPresent, shortHash, writePrivately } from '../files.ts'
import { type ModelFiles, readModelFiles } from '../model-folder.ts'
import type { State } from '../state.ts'
import { announce } from '../terminal/output.ts'
import { withProgress } from '../terminal/progress.ts'
import { withSeverities } from '../terminal/text.ts'
import { type Production, SnapshotRepository } from './repository.ts'

const DIAGNOSTIC: RegExp = /^(?:(\S.*?)(?::(\d+))?(?::(\d+))?: )?(error|warning)\[([\w-]+)\] (.*)/

export interface Target {
  readonly origin: string
  readonly project: string
  readonly token: string
}

export interface DeployerOptions {
  readonly folder: string
  readonly target: Target
  readonly state: State
  /** Stands for all else that a version depends on: Ledge's own build, and the warehouses. */
  readonly surroundings: string
}

/** The last snapshot that was accepted, or that was handed to the user to push. */
interface Snapshot {
  readonly format: 1
  readonly files: string
  readonly surroundings: string
  readonly commit: string
  /** For one handed to the user: while production is still here, it has not been pushed. */
  readonly unpushedOn?: string
}

/**
 * Deploys a folder through the git remote. Saves and the user's `git save` take turns, and each
 * commits on top of what the remote has, so neither's push is ever refused as behind the other's.
 */
export class FolderDeployer {
  readonly folder: string
  readonly target: Target
  readonly repository: SnapshotRepository
  /** Whether the last push from here was refused. */
  wasRejected: boolean = false

  readonly #surroundings: string
  readonly #recordPath: string
  #last: Snapshot | undefined
  /** The hash of the files as they were last dealt with, whatever came of it. */
  #seen: string | undefined
  #turns: Promise<unknown> = Promise.resolve()

  private constructor({ folder, target, state, surroundings }: DeployerOptions) {
    this.folder = folder
    this.target = target
    this.repository = new SnapshotRepository(join(state.folder, 'git', target.project))
    this.#surroundings = shortHash(surroundings)
    this.#recordPath = join(this.repository.path, '.git', 'ledge-snapshot.json')
  }

  static async open(options: DeployerOptions): Promise<FolderDeployer> {
    const deployer = new FolderDeployer(options)
    const { origin, project, token } = options.target
    const remote = new URL(`/git/${project}.git`, origin)
    remote.username = 'ledge'
    remote.password = encodeURIComponent(token)
    const saveUrl = options.state.lock.offer('save', () => deployer.#commitForUser())
    await deployer.repository.configure(remote.href, saveUrl)
    const record = await readIfPresent(deployer.#recordPath)
    deployer.#last = record === undefined ? undefined : JSON.parse(record)
    return deployer
  }

  /** A folder that has not changed since the last run leaves alone what was pushed since. */
  deployAtStart(): Promise<void> {
    return this.#inTurn(async (files, hash) => {
      this.#seen = hash
      const production = await this.repository.production()
      const last = this.#last
      const { commit } = production
      if (last?.files === hash && commit !== undefined && commit !== last.unpushedOn) {
        if (commit !== last.commit) {
          announce(
            'kept',
            { project: this.target.project, commit },
            `${this.target.project} keeps commit ${abbreviated(commit)}, which was pushed with git. ` +
              `Change a file in ${shownPath(this.folder)} to deploy that folder again.`,
          )
          return
        }
        if (last.surroundings === this.#surroundings) return
      }
      await this.#deploy(files, hash, production)
    })
  }

  deployIfChanged(): Promise<void> {
    return this.#inTurn(async (files, hash) => {
      if (hash === this.#seen) return
      await this.#deploy(files, hash, await this.repository.production())
      this.#seen = hash
    })
  }

  /** `git save`: commits even if nothing has changed, so that the push after it always reports. */
  #commitForUser(): Promise<string> {
    return this.#inTurn(async (files, hash) => {
      const production = await this.repository.production()
      const commit = await this.repository.commit(files, production)
      await this.#record({ files: hash, commit, unpushedOn: production.commit })
      this.#seen = hash
      return `Committed ${shownPath(this.folder)} as ${abbreviated(commit)}`
    })
  }

  async #deploy(files: ModelFiles, hash: string, production: Production): Promise<void> {
    const commit = await this.repository.commit(files, production)
    const { ok, stderr } = await withProgress(`Deploying ${shownPath(this.folder)}`, () =>
      this.repository.push(),
    )
    this.wasRejected = !ok
    const lines = remoteLines(stderr, this.folder)
    const replaced = production.commit
    if (!ok) {
      lines.push(`${shownPath(this.folder)} was not deployed; it is tried again on the next save.`)
    } else {
      if (
        replaced !== undefined &&
        ![this.#last?.commit, this.#last?.unpushedOn].includes(replaced)
      ) {
        lines.push(`It follows commit ${abbreviated(replaced)}, which was pushed with git.`)
      }
      await this.#record({ files: hash, commit })
    }
    const output = lines.join('\n')
    const details = {
      project: this.target.project,
      commit,
      diagnostics: diagnosticsIn(lines),
      output,
    }
    announce(ok ? 'deployed' : 'rejected', details, withSeverities(output))
  }

  async #record(snapshot: Omit<Snapshot, 'format' | 'surroundings'>): Promise<void> {
    this.#last = { format: 1, surroundings: this.#surroundings, ...snapshot }
    await writePrivately(this.#recordPath, JSON.stringify(this.#last))
  }

  #inTurn<T>(work: (files: ModelFiles, hash: string) => Promise<T>): Promise<T> {
    const done = this.#turns.then(() => {
      const files = readModelFiles(this.folder)
      return work(files, shortHash(...[...files].flat()))
    })
    this.#turns = done.catch(() => {})
    return done
  }
}

function abbreviated(commit: string): string {
  return commit.slice(0, 7)
}

/** The first line of each diagnostic that the registry rendered, in its parts. */
function diagnosticsIn(lines: readonly string[]): object[] {
  return lines.flatMap((text) => {
    const [, file = null, line, column, severity, code, message] = DIAGNOSTIC.exec(text) ?? []
    const place = { file, line: Number(line) || null, column: Number(column) || null }
    return severity === undefined ? [] : { severity, code, message, ...place }
  })
}

/** What the registry said, with paths that lead to the files from where the user is. */
function remoteLines(stderr: string, folder: string): string[] {
  const lines = stderr.trimEnd().split('\n')
  const said = lines.flatMap((line) => /^remote: ?(.*?) *$/.exec(line)?.[1] ?? [])
  return (said.length > 0 ? said : lines)
    .filter((line) => !/^In commit [0-9a-f]+:$/.test(line))
    .map((line) =>
      line.replace(/^\S.*?(?=(:\d+)*: (error|warning)\[)/, (path) => shownPath(join(folder, path))),
    )
}
