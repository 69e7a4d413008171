import { Check, Copy, type LucideIcon } from 'lucide-preact'
import type { ComponentChildren, VNode } from 'preact'
import { useEffect, useState } from 'preact/hooks'
import { type Client, LedgeError, type Query } from '../../../client/index.ts'
import { askToSignIn } from '../../shell/session.ts'
import { useRemote } from '../../ui/remote.ts'
import { Loaded } from '../../ui/states.tsx'

const CONFIRMATION_MS: number = 1500

interface CopyProps {
  readonly label: string
  readonly text: string
  readonly icon?: LucideIcon
}

export function CopyButton({ label, text, icon: Icon = Copy }: CopyProps): VNode {
  const [isCopied, setCopied] = useState(false)
  useEffect(() => {
    const timer = setTimeout(() => setCopied(false), CONFIRMATION_MS)
    return () => clearTimeout(timer)
  }, [isCopied])
  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text)
      setCopied(true)
    } catch {
      prompt('The browser would not copy this. Copy it from here:', text)
    }
  }
  return (
    <button type="button" class="copy-button" onClick={copy}>
      {isCopied ? <Check /> : <Icon />}
      <span aria-live="polite">{isCopied ? 'Copied' : label}</span>
    </button>
  )
}

interface CodeProps {
  readonly name: string
  readonly text: string
  readonly children?: ComponentChildren
}

export function Code({ name, text, children }: CodeProps): VNode {
  return (
    <section class="explore-code" aria-label={name}>
      <CopyButton label={`Copy ${name}`} text={text} />
      <pre>{text}</pre>
      {children}
    </section>
  )
}

export function Sql({ client, query }: { client: Client; query: Query }): VNode {
  const statement = useRemote(
    (signal) => client.sql(query, { signal }),
    [client, JSON.stringify(query)],
  )
  const { error } = statement
  if (error instanceof LedgeError && (error.code === 'no-token' || error.code === 'forbidden')) {
    return (
      <div class="state">
        <h2>The SQL is not shown to you</h2>
        <p>
          It names the warehouse’s tables, so it needs a token with the <code>preview</code> scope.
          Queries run without it.
        </p>
        <button type="button" onClick={askToSignIn}>
          Use a token that has it
        </button>
      </div>
    )
  }
  return (
    <Loaded remote={statement}>
      {({ sql, params }) => (
        <Code name="SQL" text={sql}>
          {params.length > 0 && (
            <ul aria-label="Bound values">
              {params.map((value, index) => (
                <li key={index}>
                  <code>{`$${index + 1} = ${value ?? 'NULL'}`}</code>
                </li>
              ))}
            </ul>
          )}
        </Code>
      )}
    </Loaded>
  )
}
