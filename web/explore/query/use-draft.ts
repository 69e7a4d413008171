import { useEffect, useMemo, useRef, useState } from 'preact/hooks'
import { place, setParameters } from '../../shell/place.ts'
import { type Draft, writeDraft } from './draft.ts'
import { forgetUnrun, keepUnrun, unrunOver } from './unrun.ts'

const TYPING_PAUSE_MS: number = 350

/** When a change reaches the address, and so runs. `held` waits for the next change that does. */
export type Timing = 'now' | 'typing' | 'held'
export type Change = (draft: Draft, timing?: Timing) => void

interface Unsaved {
  readonly over: Draft
  readonly draft: Draft
  readonly timing: Timing
}

/** The draft on the screen, which is the one in the address but for what is being typed. */
export function useDraft(saved: Draft): [Draft, Change] {
  const [last, setUnsaved] = useState<Unsaved>()
  const unsaved = last?.over === saved ? last : undefined
  const restored = useMemo(() => unrunOver(saved), [saved])
  const typedInto = useRef('')

  function save(draft: Draft, isTyped: boolean): void {
    const [q, present] = [writeDraft(draft), place.peek().parameters.q]
    // Back passes over the pauses in one spell of typing.
    const isSameStep = q === present || (isTyped && typedInto.current === present)
    typedInto.current = isTyped ? q : ''
    forgetUnrun(saved)
    setParameters({ q }, isSameStep ? 'replace' : 'push')
    // Where the address has not changed, this is what takes the place of a restored draft.
    setUnsaved({ over: saved, draft, timing: 'now' })
  }

  useEffect(() => {
    if (unsaved?.timing !== 'typing') return undefined
    const timer = setTimeout(() => save(unsaved.draft, true), TYPING_PAUSE_MS)
    return () => clearTimeout(timer)
  }, [unsaved])

  function change(draft: Draft, timing: Timing = 'now'): void {
    if (timing === 'held') keepUnrun(saved, draft)
    if (timing === 'now') save(draft, false)
    else setUnsaved({ over: saved, draft, timing })
  }

  return [unsaved?.draft ?? restored ?? saved, change]
}
