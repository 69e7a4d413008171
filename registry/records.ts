import type { AdvertisedRef } from './git/advertise.ts'
import type { CommitDetails } from './git/commit-details.ts'
import { BRANCHES, shortName, TAGS } from './git/ref-name.ts'
import type { Pointer, Pointers } from './pointers.ts'
import { Retention } from './retention.ts'
import { hasTables } from './tables.ts'

export type ProjectRecord = {
  readonly name: string
  /** The production branch's full name. */
  readonly production: string
  /** Objects with a higher id belong to a push that has not been accepted. */
  readonly lastObject: number
  /** Counts changes to the refs. `published` trails it until the pointers' copy has caught up. */
  readonly sequence: number
  readonly published: number
}

export interface Deployment extends CommitDetails {
  readonly commit: string
  readonly version: string
}

export type DeploymentCause = 'push' | 'sync' | 'rollback'

/** A ref's new state. A ref that is no branch or tag of a commit has no deployment. */
export interface RefTarget {
  readonly oid: string
  readonly peeled: string | null
  readonly deployment: Deployment | undefined
}

/** All that a project's SQLite holds besides git objects. Every method is synchronous. */
export class Records {
  readonly #storage: DurableObjectStorage
  readonly #sql: SqlStorage

  constructor(storage: DurableObjectStorage) {
    this.#storage = storage
    this.#sql = storage.sql
  }

  /** Undefined until a first push is accepted. */
  project(): ProjectRecord | undefined {
    if (!hasTables(this.#storage)) return undefined
    const query =
      'SELECT name, production, last_object AS lastObject, sequence, published FROM project'
    return this.#sql.exec<ProjectRecord>(query).toArray()[0]
  }

  /** In order of name. */
  refs(): AdvertisedRef[] {
    if (!hasTables(this.#storage)) return []
    return this.#sql
      .exec<{ name: string; oid: string; peeled: string | null }>(
        'SELECT name, oid, peeled FROM refs ORDER BY name',
      )
      .toArray()
  }

  pointers({ production }: ProjectRecord): Pointers {
    const rows = this.#sql
      .exec<{ name: string; commit_oid: string; version: string }>(
        `SELECT name, commit_oid, version FROM refs
        JOIN deployments ON deployments.id = refs.deployment ORDER BY name`,
      )
      .toArray()
    const under = (prefix: string): Pointer[] =>
      rows
        .filter(({ name }) => name.startsWith(prefix))
        .map((row) => ({ ref: shortName(row.name), commit: row.commit_oid, version: row.version }))
    return { production: shortName(production), environments: under(BRANCHES), tags: under(TAGS) }
  }

  /** The branches whose versions have persisted models, in order of name. */
  persistingBranches(): { ref: string; version: string; deployedAt: number }[] {
    const query = `SELECT name AS ref, version, deployed_at AS deployedAt FROM refs
      CROSS JOIN deployments ON deployments.id = refs.deployment
      CROSS JOIN versions ON versions.id = version
      WHERE name GLOB '${BRANCHES}*' AND persists ORDER BY name`
    return this.#sql.exec<{ ref: string; version: string; deployedAt: number }>(query).toArray()
  }

  /** The version that a commit was last deployed as, if that is still stored. */
  versionOf(commit: string): string | undefined {
    const query = `SELECT version FROM deployments JOIN versions ON versions.id = version
      WHERE deployments.commit_oid = ? ORDER BY deployments.id DESC LIMIT 1`
    return this.#sql.exec<{ version: string }>(query, commit).toArray()[0]?.version
  }

  hasVersion(id: string): boolean {
    return this.#sql.exec('SELECT 1 FROM versions WHERE id = ?', id).toArray().length > 0
  }

  hasPart(hash: string): boolean {
    return this.#sql.exec('SELECT 1 FROM parts WHERE hash = ? LIMIT 1', hash).toArray().length > 0
  }

  /** The storage that these records are in. */
  get storage(): DurableObjectStorage {
    return this.#storage
  }

  createProject(name: string, production: string, now: number): void {
    this.#sql.exec('INSERT INTO project VALUES (?, ?, ?, 0, 0, 0)', name, production, now)
  }

  /** Notes that a version's manifest and parts are all in R2. */
  addVersion(
    id: string,
    commit: string,
    parts: readonly string[],
    persists: boolean,
    now: number,
  ): void {
    const add = 'INSERT OR IGNORE INTO versions VALUES (?, ?, ?, NULL, ?)'
    this.#sql.exec(add, id, commit, now, Number(persists))
    const addParts = 'INSERT OR IGNORE INTO parts SELECT ?, value FROM json_each(?)'
    this.#sql.exec(addParts, id, JSON.stringify(parts))
  }

  /** With no target, deletes the ref. Its past deployments stay. */
  setRef(name: string, target: RefTarget | undefined, cause: DeploymentCause, now: number): void {
    const remove = 'DELETE FROM refs WHERE name = ? RETURNING deployment'
    const [old] = this.#sql.exec<{ deployment: number | null }>(remove, name).toArray()
    const previous = old?.deployment ?? null
    this.#sql.exec('UPDATE deployments SET ended_at = ? WHERE id = ?', now, previous)
    const retention = new Retention(this.#sql)
    if (!target?.deployment) retention.release(name, now)
    if (!target) return
    const { oid, peeled, deployment } = target
    const id = deployment ? this.#addDeployment(name, cause, deployment, previous, now) : null
    this.#sql.exec('INSERT INTO refs VALUES (?, ?, ?, ?)', name, oid, peeled, id)
    if (deployment && id !== null) retention.hold(name, deployment.version, id, now)
  }

  /** Keeps the objects up to `lastObject` for good, and marks the pointers' copy as behind. */
  advance(lastObject: number): void {
    this.#sql.exec('UPDATE project SET last_object = ?, sequence = sequence + 1', lastObject)
  }

  markPublished(sequence: number): void {
    this.#sql.exec('UPDATE project SET published = max(published, ?)', sequence)
  }

  #addDeployment(
    ref: string,
    cause: DeploymentCause,
    { commit, version, message, authorName, authorEmail, authoredAt }: Deployment,
    previous: number | null,
    now: number,
  ): number {
    const insert = `INSERT INTO deployments (ref, cause, commit_oid, version,
      message, author_name, author_email, authored_at, deployed_at, previous)
      VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?) RETURNING id`
    const details = [message, authorName, authorEmail, authoredAt]
    return this.#sql
      .exec<{ id: number }>(insert, ref, cause, commit, version, ...details, now, previous)
      .one().id
  }
}
