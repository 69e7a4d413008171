import { computed, effect, type ReadonlySignal, type Signal, signal } from '@preact/signals'
import { storedSignal } from './stored.ts'

const darkSystem: MediaQueryList = matchMedia('(prefers-color-scheme: dark)')
const isSystemDark: Signal<boolean> = signal(darkSystem.matches)
const chosen: Signal<string | undefined> = storedSignal('ledge.v1.theme')

darkSystem.addEventListener('change', ({ matches }) => {
  isSystemDark.value = matches
})

export const isDark: ReadonlySignal<boolean> = computed(() =>
  chosen.value === undefined ? isSystemDark.value : chosen.value === 'dark',
)

effect(() => {
  document.documentElement.dataset.theme = isDark.value ? 'dark' : 'light'
})

/** Switching back to what the system has follows the system again. */
export function switchTheme(): void {
  const wantsDark = !isDark.value
  chosen.value = wantsDark === isSystemDark.value ? undefined : wantsDark ? 'dark' : 'light'
}
