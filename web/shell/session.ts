import { computed, type ReadonlySignal, type Signal } from '@preact/signals'
import type { Connection } from '../../client/index.ts'
import { storedSignal } from './stored.ts'

export const token: Signal<string | undefined> = storedSignal('ledge.v1.token')

/** The explorer is served by the deployment that it explores. */
export const connection: ReadonlySignal<Connection> = computed(() => ({
  url: location.origin,
  token: token.value,
}))
