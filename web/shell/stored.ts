import { effect, type Signal, signal } from '@preact/signals'

/** A value kept in this browser, and shared by its tabs. Where storage is refused, it lasts for the page. */
export function storedSignal(key: string): Signal<string | undefined> {
  const value = signal(attempt(() => localStorage.getItem(key)) ?? undefined)
  effect(() => {
    const text = value.value
    attempt(() =>
      text === undefined ? localStorage.removeItem(key) : localStorage.setItem(key, text),
    )
  })
  addEventListener('storage', (event) => {
    if (event.key === key) value.value = event.newValue ?? undefined
  })
  return value
}

function attempt<T>(work: () => T): T | undefined {
  try {
    return work()
  } catch {
    return undefined
  }
}
