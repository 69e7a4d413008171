// A shelf is one labelled row of the builder, and holds items.
import './builder.css'
import { Plus, X } from 'lucide-preact'
import type { ComponentChildren, VNode } from 'preact'
import { describeDiagnostic, type Workspace } from '../workspace.ts'

export function Shelf({ title, children }: { title: string; children: ComponentChildren }): VNode {
  return (
    <fieldset class="shelf" aria-label={title} tabIndex={-1}>
      <span aria-hidden="true">{title}</span>
      <div>{children}</div>
    </fieldset>
  )
}

/** Puts the keyboard in a shelf's last item, once that has been drawn. */
export function focusNewItem(title: string): void {
  requestAnimationFrame(() => {
    const items = document.querySelectorAll(`.shelf[aria-label="${title}"] .shelf-item`)
    const controls = items[items.length - 1]?.querySelectorAll<HTMLElement>('input, select')
    controls?.[controls.length - 1]?.focus()
  })
}

interface ItemProps {
  readonly workspace: Workspace
  /** Its place in the draft, such as `filters[2]`. */
  readonly at: string
  readonly title: string
  readonly onRemove: () => void
  readonly children: ComponentChildren
}

export function Item({ workspace, at, title, onRemove, children }: ItemProps): VNode {
  const isUnapplied = workspace.request.unapplied.has(at)
  const isWrong = workspace.diagnosticsAt(at).length > 0
  function remove({ currentTarget }: { currentTarget: HTMLElement }): void {
    currentTarget.closest<HTMLElement>('.shelf')?.focus()
    onRemove()
  }
  return (
    <fieldset
      class="shelf-item"
      aria-label={title}
      data-state={isWrong ? 'wrong' : isUnapplied ? 'unapplied' : undefined}
    >
      <div class="pill">
        {children}
        {isUnapplied && <em>not applied</em>}
        <button
          type="button"
          class="quiet pill-remove"
          aria-label={`Remove ${title}`}
          onClick={remove}
        >
          <X />
        </button>
      </div>
      <Complaints workspace={workspace} at={at} />
    </fieldset>
  )
}

export function Complaints({ workspace, at }: Pick<ItemProps, 'workspace' | 'at'>): VNode {
  return (
    <>
      {workspace.diagnosticsAt(at).map((diagnostic, index) => (
        <p key={index} class="complaint">
          {describeDiagnostic(diagnostic)}
        </p>
      ))}
    </>
  )
}

export function AddExpression({ shelf, onAdd }: { shelf: string; onAdd: () => void }): VNode {
  function add(): void {
    onAdd()
    focusNewItem(shelf)
  }
  return (
    <button
      type="button"
      class="quiet shelf-add"
      aria-label={`Add an expression to ${shelf}`}
      onClick={add}
    >
      <Plus /> Expression
    </button>
  )
}

interface CodeInputProps {
  readonly label: string
  readonly value: string
  readonly example: string
  readonly onText: (text: string) => void
}

export function CodeInput({ label, value, example, onText }: CodeInputProps): VNode {
  return (
    <input
      class="code-input"
      aria-label={label}
      placeholder={example}
      spellcheck={false}
      autocapitalize="off"
      size={Math.min(Math.max((value || example).length + 1, 8), 70)}
      value={value}
      onInput={({ currentTarget }) => onText(currentTarget.value)}
    />
  )
}
