import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import { token } from './session.ts'

export function SignIn({ refusal }: { refusal: unknown }): VNode {
  const [typed, setTyped] = useState('')
  function submit(event: Event): void {
    event.preventDefault()
    token.value = typed.trim()
  }
  return (
    <form class="card sign-in" onSubmit={submit}>
      <h1>Sign in</h1>
      <p>
        Paste the admin token, or one from <code>ledge token</code>. It is kept in this browser, and
        never in a link that you share.
      </p>
      <label>
        Token
        <input
          type="password"
          required
          autocomplete="off"
          value={typed}
          onInput={({ currentTarget }) => setTyped(currentTarget.value)}
        />
      </label>
      {token.value !== undefined && refusal instanceof Error && (
        <p role="alert">{refusal.message}</p>
      )}
      <button type="submit" class="primary">
        Sign in
      </button>
    </form>
  )
}
