import { encode } from './git/bytes.ts'
import type { ObjectStore } from './git/object-store.ts'
import type { RefUpdate } from './git/receive-pack.ts'
import { BRANCHES, clashingRef, isRefName } from './git/ref-name.ts'
import { excess, REF_NAME_BYTES, REFS } from './limits.ts'
import type { Records } from './records.ts'

const MOVED_FIRST: string = 'another push moved it first; fetch, then push again'
const CLASHES_WITH: string = 'cannot exist beside'

/** Whether one of `checkUpdates`' reasons lies in the other refs, which may change. */
export function mayPass(reason: string): boolean {
  return reason === MOVED_FIRST || reason.startsWith(CLASHES_WITH)
}

/** The production branch that these updates would give a new project. */
export function firstProduction(updates: readonly RefUpdate[]): string | undefined {
  const branches = updates.filter(({ ref, to }) => to && ref.startsWith(BRANCHES))
  return (branches.find(({ ref }) => ref === `${BRANCHES}main`) ?? branches[0])?.ref
}

/** Why each update cannot be made to the refs as they stand now, by ref. */
export function checkUpdates(
  updates: readonly RefUpdate[],
  records: Records,
  objects: ObjectStore,
): Map<string, string> {
  const refs = new Map(records.refs().map(({ name, oid }) => [name, oid]))
  const production = records.project()?.production

  function objection({ ref, from, to }: RefUpdate): string | undefined {
    if (!isRefName(ref)) return 'not a valid ref name'
    if (refs.get(ref) !== from) return MOVED_FIRST
    if (!to) return ref === production ? 'the production branch cannot be deleted' : undefined
    const type = objects.find(to)?.type
    if (!type) return `the object ${to} is missing from the push`
    if (ref.startsWith(BRANCHES) && type !== 'commit') return `a branch cannot point at a ${type}`
    if (from) return undefined
    const clash = clashingRef(ref, refs.keys())
    if (clash) return `${CLASHES_WITH} ${clash}`
    return excess(REF_NAME_BYTES, encode(ref).length) ?? excess(REFS, refs.size + 1)
  }

  const rejected = new Map<string, string>()
  // Deletions go first, so that one push can replace `a` with `a/b`.
  for (const update of [...updates.filter(({ to }) => !to), ...updates.filter(({ to }) => to)]) {
    const reason = objection(update)
    if (reason) rejected.set(update.ref, reason)
    else if (update.to) refs.set(update.ref, update.to)
    else refs.delete(update.ref)
  }
  return rejected
}
