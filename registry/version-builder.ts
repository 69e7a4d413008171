import { eachAtMost } from '../compiler/concurrency.ts'
import type { Diagnostic } from '../compiler/diagnostic.ts'
import type { StatementRunner } from '../compiler/model-tests/run.ts'
import { parseManifest, type Version } from '../compiler/version.ts'
import { schemaReaderFor } from '../warehouse/connections.ts'
import { WarehouseError } from '../warehouse/warehouse.ts'
import { writeStored } from './bucket.ts'
import { compileTree } from './compile-tree.ts'
import type { ProjectEnv } from './env.ts'
import type { ObjectStore } from './git/object-store.ts'
import { scheduleSweep } from './housekeeping.ts'
import { COMPILES, enforce } from './limits.ts'
import type { Records } from './records.ts'
import { PassingRefusal, Refusal } from './refusal.ts'
import { testRunner } from './test-runner.ts'

interface StagedVersion {
  readonly commit: string
  readonly manifest: string
  readonly parts: readonly string[]
}

/** Trees that differ in their tests alone share a version, so the verdict is the tree's. */
interface BuiltTree {
  readonly id: string
  readonly failedTests: string | undefined
  /** Held until a ref may serve it, so that a rejected push leaves nothing in the bucket. */
  unstaged: Version | undefined
}

/** An invocation may wait on six connections at once. */
const PARALLEL_WRITES: number = 6

/** Turns the commits of one deploy into versions, compiling each distinct tree once. */
export class VersionBuilder {
  readonly messages: string[] = []
  /** Errors, and the model tests that failed. */
  readonly diagnostics: Diagnostic[] = []
  readonly #env: ProjectEnv
  readonly #project: string
  readonly #records: Records
  readonly #objects: ObjectStore
  readonly #runStatement: StatementRunner
  readonly #byTree: Map<string, BuiltTree | Refusal> = new Map()
  readonly #staged: Map<string, StagedVersion> = new Map()
  readonly #writtenParts: Set<string> = new Set()
  /** Once the warehouse has failed, the push's other refs do not each wait for it again. */
  #outage: Refusal | undefined

  constructor(env: ProjectEnv, project: string, records: Records, objects: ObjectStore) {
    this.#env = env
    this.#project = project
    this.#records = records
    this.#objects = objects
    this.#runStatement = testRunner(async () => env)
  }

  /**
   * Returns the version's id, or throws a `Refusal`. It writes the version's parts, which nothing
   * can reach until it has a manifest. A failed model test refuses production alone.
   */
  async build(commit: string, isProduction: boolean = false): Promise<string> {
    const { tree } = this.#objects.readCommit(commit)
    let built = this.#byTree.get(tree) ?? this.#outage
    if (!built) {
      enforce(COMPILES, this.#byTree.size + 1, 'the push')
      built = await this.#compile(commit, tree).catch((error) => this.#asRefusal(error))
      this.#byTree.set(tree, built)
    }
    if (built instanceof Refusal) throw built
    if (isProduction && built.failedTests) throw new Refusal(built.failedTests)
    if (built.unstaged) {
      await this.#stage(commit, built.unstaged).catch((error) => {
        throw this.#asRefusal(error)
      })
      built.unstaged = undefined
    }
    return built.id
  }

  /** The version that a commit has been served as, or else a new one. */
  async pin(commit: string): Promise<string> {
    const builtNow = this.#byTree.get(this.#objects.readCommit(commit).tree)
    if (builtNow && !(builtNow instanceof Refusal)) return this.build(commit)
    return this.#records.versionOf(commit) ?? this.build(commit)
  }

  async writeManifests(versions: ReadonlySet<string>): Promise<void> {
    for (const [id, { manifest }] of this.#staged) {
      if (versions.has(id)) await writeStored(this.#env, this.#project, 'versions', id, manifest)
    }
  }

  /** Notes the versions as stored. Call it in the transaction that points at them. */
  record(versions: ReadonlySet<string>, now: number): void {
    for (const [id, { commit, manifest, parts }] of this.#staged) {
      if (!versions.has(id)) continue
      const persists = parseManifest(manifest).persisted !== undefined
      this.#records.addVersion(id, commit, parts, persists, now)
    }
  }

  async #compile(commit: string, tree: string): Promise<BuiltTree> {
    const schemas = schemaReaderFor(this.#env)
    const compiled = await compileTree(
      this.#project,
      this.#objects,
      tree,
      schemas,
      this.#runStatement,
    )
    const { version, errors, failedTests, messages } = compiled
    if (messages.length > 0) this.messages.push(`In commit ${commit.slice(0, 7)}:`, ...messages)
    this.diagnostics.push(...compiled.mistakes)
    if (!version) throw new Refusal(`the models have ${errors} error${errors === 1 ? '' : 's'}`)
    return { id: version.id, failedTests, unstaged: version }
  }

  async #stage(commit: string, version: Version): Promise<void> {
    if (!this.#records.hasVersion(version.id) && !this.#staged.has(version.id)) {
      // Booked first, so that what this deploy writes is removed if it fails or the object dies.
      await scheduleSweep(this.#records.storage, this.#project)
      await this.#writeParts(version)
      const { manifest, parts } = version
      this.#staged.set(version.id, { commit, manifest, parts: [...parts.keys()] })
    }
  }

  async #writeParts({ parts }: Version): Promise<void> {
    const missing = [...parts].filter(
      ([hash]) => !this.#writtenParts.has(hash) && !this.#records.hasPart(hash),
    )
    await eachAtMost(PARALLEL_WRITES, missing, async ([hash, text]) => {
      await writeStored(this.#env, this.#project, 'parts', hash, text)
      this.#writtenParts.add(hash)
    })
  }

  #asRefusal(error: unknown): Refusal {
    if (error instanceof Refusal) return error
    if (!(error instanceof WarehouseError)) {
      // Git follows an HTTP error with "Everything up-to-date", so even our own bug is a rejection.
      console.error(`Compiling ${this.#project} failed`, error)
      return new PassingRefusal(
        'Ledge itself failed while compiling',
        "the Worker's log has the cause",
      )
    }
    this.messages.push(`error: the models were not checked: ${error.message}`)
    this.#outage = new PassingRefusal('the warehouse could not be read')
    return this.#outage
  }
}
