// What each ref has served, and the two changes that need no compile: a rollback, and the choice of
// the production branch. Neither takes the writer's turn, so neither waits behind a push.
import { BRANCHES, shortName, TAGS } from './git/ref-name.ts'
import { PROJECT_NAME_RULE } from './project-name.ts'
import { type Deployment, type DeploymentCause, type ProjectRecord, Records } from './records.ts'

export type HistoryEntry = Deployment & {
  readonly cause: DeploymentCause
  readonly deployedAt: number
  /** False once housekeeping has removed the version. */
  readonly stored: boolean
}

/** An exception loses its class on the way out of a Durable Object, so a refusal is a value. */
export type Verdict<T> = { readonly value: T } | { readonly refused: Refused }

export interface Refused {
  readonly code: 'unknown-project' | 'unknown-ref' | 'unknown-version' | 'no-rollback'
  readonly message: string
}

export const NO_SUCH_PROJECT: Verdict<never> = {
  refused: { code: 'unknown-project', message: PROJECT_NAME_RULE },
}

const LONGEST_HISTORY: number = 1000

/** Newest first. `name` is a branch or a tag, by default the production branch. */
export function readHistory(
  storage: DurableObjectStorage,
  name: string | undefined,
): Verdict<HistoryEntry[]> {
  const found = findRef(storage, name, [BRANCHES, TAGS])
  return 'refused' in found ? found : { value: historyOf(storage, found.value.ref) }
}

/** Serves an earlier version on a branch, by default the one before. Git's ref stays where it is. */
export function rollBack(
  storage: DurableObjectStorage,
  branch: string | undefined,
  version: string | undefined,
): Verdict<HistoryEntry & { ref: string }> {
  const found = findRef(storage, branch, [BRANCHES])
  if ('refused' in found) return found
  const { ref, project } = found.value
  const records = new Records(storage)
  const history = historyOf(storage, ref)
  const name = shortName(ref)
  const wanted = version ? history.find((entry) => entry.version === version) : entryBefore(history)
  if (!wanted && !version) return refuse('no-rollback', `"${name}" has served no earlier version`)
  if (!wanted) {
    const code = version && records.hasVersion(version) ? 'no-rollback' : 'unknown-version'
    return refuse(code, `"${name}" has never served the version ${version}`)
  }
  if (!wanted.stored) {
    const message = `the version ${wanted.version} has been removed; push its commit ${wanted.commit} again`
    return refuse('unknown-version', message)
  }
  if (wanted.version === history[0]?.version) return { value: { ...history[0], ref: name } }
  const deployedAt = Date.now()
  storage.transactionSync(() => {
    const { oid = wanted.commit } = records.refs().find((it) => it.name === ref) ?? {}
    records.setRef(ref, { oid, peeled: null, deployment: wanted }, 'rollback', deployedAt)
    records.advance(project.lastObject)
  })
  return { value: { ...wanted, ref: name, cause: 'rollback', deployedAt } }
}

export function moveProduction(storage: DurableObjectStorage, branch: string): Verdict<string> {
  const found = findRef(storage, branch, [BRANCHES])
  if ('refused' in found) return found
  storage.transactionSync(() => {
    storage.sql.exec('UPDATE project SET production = ?', found.value.ref)
    new Records(storage).advance(found.value.project.lastObject)
  })
  return { value: branch }
}

/** A second rollback goes further back, and does not bring back what the first one undid. */
function entryBefore(history: readonly HistoryEntry[]): HistoryEntry | undefined {
  const live = history[0]?.version
  const pushed = history.findIndex(({ version, cause }) => version === live && cause !== 'rollback')
  return history.slice(Math.max(pushed, 0)).find(({ version }) => version !== live)
}

export function findRef(
  storage: DurableObjectStorage,
  name: string | undefined,
  prefixes: readonly string[],
): Verdict<{ ref: string; project: ProjectRecord }> {
  const records = new Records(storage)
  const project = records.project()
  if (!project) return refuse('unknown-project', 'there is no such project')
  const candidates = name === undefined ? [project.production] : prefixes.map((it) => it + name)
  const ref = candidates.find((it) => records.refs().some((known) => known.name === it))
  if (ref !== undefined) return { value: { ref, project } }
  const kinds = prefixes.includes(TAGS) ? 'branch or tag' : 'branch'
  return refuse('unknown-ref', `there is no ${kinds} called "${name}"`)
}

function historyOf(storage: DurableObjectStorage, ref: string): HistoryEntry[] {
  const query = `WITH RECURSIVE chain (id) AS (
      SELECT deployment FROM refs WHERE name = ?
      UNION ALL SELECT previous FROM deployments JOIN chain USING (id) LIMIT ?
    )
    SELECT version, commit_oid AS "commit", message, author_name AS authorName,
      author_email AS authorEmail, authored_at AS authoredAt, deployed_at AS deployedAt, cause,
      EXISTS (SELECT 1 FROM versions WHERE versions.id = version) AS stored
    FROM deployments JOIN chain USING (id) ORDER BY id DESC`
  return storage.sql
    .exec<Row>(query, ref, LONGEST_HISTORY)
    .toArray()
    .map((row) => ({ ...row, stored: row.stored === 1 }))
}

type Row = { [Key in keyof HistoryEntry]: Key extends 'stored' ? number : HistoryEntry[Key] }

function refuse(code: Refused['code'], message: string): Verdict<never> {
  return { refused: { code, message } }
}
