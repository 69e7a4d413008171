import type { Diagnostic } from '../../compiler/diagnostic.ts'
import { assertFormat } from '../format.ts'
import type { Remote } from './remote.ts'

export type Provider = 'github' | 'gitlab'

export interface Following {
  readonly project: string
  readonly remote: Remote
  /** Whose status API the host has, once that is known. */
  readonly provider?: Provider
  /** Ledge's own address, for the link in a commit status. */
  readonly origin: string
  /** A webhook has come since the last sync began. */
  readonly delivered: boolean
  /** Syncs in a row that left something to retry. */
  readonly faults: number
  /** The host's rate limit allows no commit status before this time. */
  readonly quietUntil?: number
  readonly lastSync?: { readonly at: number; readonly error?: string }
}

/** What became of a ref that the upstream has, or had. */
export interface RefOutcome {
  /** Absent once the upstream has deleted the ref. */
  readonly oid?: string
  readonly commit?: string
  readonly state: 'pending' | 'deployed' | 'rejected' | 'kept'
  readonly reason?: string
  /** `posted`, or why the host would not take the commit status. */
  readonly status?: string
}

const FORMAT: number = 1
const FOLLOWING: string = 'upstream'
const REF: string = 'ref/'
const REPORT: string = 'report/'

/** A commit's errors and warnings. They are kept apart, since a sync reads every outcome at once. */
export interface Report {
  readonly output: string
  readonly diagnostics: readonly Diagnostic[]
}

/** All that is stored about one project's upstream. Every method is synchronous. */
export class UpstreamState {
  readonly #kv: SyncKvStorage

  constructor(storage: DurableObjectStorage) {
    this.#kv = storage.kv
  }

  following(): Following | undefined {
    const stored = this.#kv.get<Following & { format: number }>(FOLLOWING)
    if (stored) assertFormat("the project's upstream", stored.format, FORMAT)
    return stored
  }

  follow(following: Following): void {
    this.#kv.put(FOLLOWING, { ...following, format: FORMAT })
  }

  update(changes: Partial<Following>): void {
    const following = this.following()
    if (following) this.follow({ ...following, ...changes })
  }

  outcomes(): Map<string, RefOutcome> {
    const entries = [...this.#kv.list<RefOutcome>({ prefix: REF })]
    return new Map(entries.map(([key, outcome]) => [key.slice(REF.length), outcome]))
  }

  report(ref: string): Report | undefined {
    return this.#kv.get<Report>(REPORT + ref)
  }

  record(ref: string, outcome: RefOutcome, report?: Report): void {
    this.#kv.put(REF + ref, outcome)
    if (report) this.#kv.put(REPORT + ref, report)
    else this.#kv.delete(REPORT + ref)
  }

  forget(ref: string): void {
    this.#kv.delete(REF + ref)
    this.#kv.delete(REPORT + ref)
  }
}
