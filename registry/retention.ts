import { BRANCHES } from './git/ref-name.ts'

/** How many versions a branch holds for rollbacks, besides the one that it serves. */
export const EARLIER_VERSIONS: number = 10
/** How long a version outlives the last hold on it. */
export const KEPT_DAYS: number = 30

const DAY_MS: number = 86_400_000

/** Which refs hold which versions, and when the rest expire. No method reads a ref's history. */
export class Retention {
  readonly #sql: SqlStorage

  constructor(sql: SqlStorage) {
    this.#sql = sql
  }

  /** Notes that `ref` serves `version` as of this deployment. */
  hold(ref: string, version: string, deployment: number, now: number): void {
    this.#sql.exec('INSERT OR REPLACE INTO holds VALUES (?, ?, ?)', ref, version, deployment)
    this.#sql.exec('UPDATE versions SET expires_at = NULL WHERE id = ?', version)
    this.release(ref, now, ref.startsWith(BRANCHES) ? 1 + EARLIER_VERSIONS : 1)
  }

  /** Drops the ref's holds, except on the `keep` versions that it served last. */
  release(ref: string, now: number, keep: number = 0): void {
    const drop = `DELETE FROM holds WHERE ref = ?1 AND version NOT IN
      (SELECT version FROM holds WHERE ref = ?1 ORDER BY deployment DESC LIMIT ?2)
      RETURNING version`
    const expire = `UPDATE versions SET expires_at = ?2
      WHERE id = ?1 AND NOT EXISTS (SELECT 1 FROM holds WHERE version = ?1)`
    for (const { version } of this.#sql.exec<{ version: string }>(drop, ref, keep).toArray()) {
      this.#sql.exec(expire, version, now + KEPT_DAYS * DAY_MS)
    }
  }

  nextExpiry(): number | undefined {
    const query = 'SELECT min(expires_at) AS time FROM versions WHERE expires_at IS NOT NULL'
    return this.#sql.exec<{ time: number | null }>(query).one().time ?? undefined
  }

  /** Forgets up to `most` expired versions, and says how many. Call it in a transaction. */
  forgetExpired(now: number, most: number): number {
    const forget = `DELETE FROM versions WHERE id IN
      (SELECT id FROM versions WHERE expires_at <= ? LIMIT ?) RETURNING id`
    const forgotten = this.#sql.exec<{ id: string }>(forget, now, most).toArray()
    for (const { id } of forgotten) this.#sql.exec('DELETE FROM parts WHERE version = ?', id)
    return forgotten.length
  }
}
