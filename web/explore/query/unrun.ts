// Text that has not been run is not in the address. The tab keeps it through a reload, Back, or a
// visit to another page or branch.
import { type Draft, writeDraft } from './draft.ts'

function keyOf(saved: Draft): string {
  return `ledge.v1.unrun ${writeDraft(saved)}`
}

function withStorage<T>(work: (storage: Storage) => T): T | undefined {
  try {
    return work(sessionStorage)
  } catch {
    return undefined
  }
}

export function keepUnrun(saved: Draft, { mode, text }: Draft): void {
  if (mode === 'text') withStorage((storage) => storage.setItem(keyOf(saved), text ?? ''))
}

export function forgetUnrun(saved: Draft): void {
  withStorage((storage) => storage.removeItem(keyOf(saved)))
}

export function unrunOver(saved: Draft): Draft | undefined {
  const text = withStorage((storage) => storage.getItem(keyOf(saved)))
  return typeof text === 'string' ? { ...saved, text } : undefined
}
