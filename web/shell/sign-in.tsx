import type { VNode } from 'preact'
import { useLayoutEffect, useRef, useState } from 'preact/hooks'
import { listProjects } from '../../client/index.ts'
import { messageOf, sentence } from '../ui/wording.ts'
import { go, place } from './place.ts'
import { refusal, signIn, wantsSignIn } from './session.ts'

export function SignIn({ reason }: { reason?: string }): VNode {
  return (
    <div class="card sign-in">
      <h1>Sign in</h1>
      <p>
        {reason} Paste the token that you were given, or make one with <code>ledge token</code>. It
        is kept in this browser, and never in a link that you share.
      </p>
      <TokenForm />
      <PublicProjectForm />
    </div>
  )
}

function TokenForm(): VNode {
  const [typed, setTyped] = useState('')
  const [failure, setFailure] = useState<string>()
  const input = useRef<HTMLInputElement>(null)
  useLayoutEffect(() => input.current?.focus(), [])
  function submit(event: Event): void {
    event.preventDefault()
    setFailure(undefined)
    const token = typed.trim().replace(/^Bearer +/i, '')
    // Tried first, so that a slip does not replace a token that works.
    listProjects({ url: location.origin, token }).then(
      () => signIn(token),
      (error: unknown) => setFailure(messageOf(error)),
    )
  }
  const shown = failure ?? (refusal.value && sentence(refusal.value))
  return (
    <form onSubmit={submit}>
      <label>
        Token
        <input
          ref={input}
          type="password"
          required
          autocomplete="off"
          value={typed}
          onInput={({ currentTarget }) => setTyped(currentTarget.value)}
        />
      </label>
      <button type="submit" class="primary">
        Sign in
      </button>
      {shown && <p role="alert">{shown}</p>}
    </form>
  )
}

/** Nobody may list projects without a token, so a public one is opened by name. */
function PublicProjectForm(): VNode {
  const [name, setName] = useState(wantsSignIn.value ? (place.value.project ?? '') : '')
  function submit(event: Event): void {
    event.preventDefault()
    go({ project: name.trim() || undefined, page: 'explore', parameters: {} })
  }
  return (
    <form class="sign-in-public" onSubmit={submit}>
      <label>
        Or open a public project
        <input
          required
          placeholder="Its name"
          autocapitalize="off"
          value={name}
          onInput={({ currentTarget }) => setName(currentTarget.value)}
        />
      </label>
      <button type="submit">Open</button>
    </form>
  )
}
