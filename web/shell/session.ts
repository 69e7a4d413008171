import { computed, type ReadonlySignal, type Signal, signal } from '@preact/signals'
import type { Connection } from '../../client/index.ts'
import { storedSignal } from './stored.ts'

export const token: Signal<string | undefined> = storedSignal('ledge.v1.token')
export const lastProject: Signal<string | undefined> = storedSignal('ledge.v1.project')

/** Why the last token was forgotten. */
export const refusal: Signal<string | undefined> = signal()

/** The user asked for the form, though the page could be shown. */
export const wantsSignIn: Signal<boolean> = signal(false)

/** The explorer is served by the deployment that it explores. */
export const connection: ReadonlySignal<Connection> = computed(() => {
  const sent = token.value
  return { url: location.origin, token: sent, fetch: (url, init) => request(url, init, sent) }
})

export function signIn(given: string): void {
  const isSendable = !/[^ -~]/.test(given)
  token.value = isSendable ? given : undefined
  refusal.value = isSendable ? undefined : 'the token is not plain ASCII'
  wantsSignIn.value = false
}

export function signOut(): void {
  token.value = undefined
  refusal.value = undefined
  lastProject.value = undefined
}

export function askToSignIn(): void {
  wantsSignIn.value = true
}

/** A refused token is forgotten, since it would shut its holder out of public projects too. */
async function request(url: string, init: RequestInit, sent?: string): Promise<Response> {
  const response = await fetch(url, init)
  if (response.status !== 401 || sent === undefined) return response
  const problem: Promise<{ detail?: string }> = response.clone().json()
  const { detail } = await problem.catch(() => ({ detail: undefined }))
  if (token.peek() === sent) {
    refusal.value = detail ?? 'the token was refused'
    token.value = undefined
  }
  return response
}
