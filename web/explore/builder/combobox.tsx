import type { VNode } from 'preact'
import { useEffect, useId, useLayoutEffect, useRef, useState } from 'preact/hooks'

interface ComboboxProps {
  readonly label: string
  readonly placeholder: string
  readonly text: string
  readonly options: readonly string[]
  /** A line under the options. */
  readonly note?: string
  readonly onText: (text: string) => void
  /** An option, or else the text, when Enter is pressed or the box is left. */
  readonly onChoose: (value: string) => void
  readonly onActive?: (isActive: boolean) => void
  /** Backspace in the empty box. */
  readonly onEraseBefore?: () => void
}

const EDGE_PX: number = 8

export function Combobox(props: ComboboxProps): VNode {
  const { label, placeholder, text, options, note, onText, onChoose, onActive } = props
  const id = useId()
  const [isOpen, setOpen] = useState(false)
  const [marked, setMarked] = useState<string>()
  const popup = useRef<HTMLDivElement>(null)
  const wasTyped = useRef(false)
  const position = isOpen && marked !== undefined ? options.indexOf(marked) : -1
  const hasList = isOpen && options.length > 0

  useEffect(() => onActive?.(isOpen), [isOpen])
  useEffect(() => {
    document.getElementById(`${id}-${position}`)?.scrollIntoView({ block: 'nearest' })
  }, [id, position])
  useLayoutEffect(() => keepOnScreen(popup.current))

  function choose(value: string): void {
    wasTyped.current = false
    onChoose(value)
    setMarked(undefined)
    setOpen(false)
  }

  function leave(input: HTMLElement): void {
    setOpen(false)
    // Removing the box, as Back may, also blurs it, and that must not bring its query back.
    queueMicrotask(() => {
      if (wasTyped.current && text !== '' && input.isConnected) choose(text)
    })
  }

  function onKeyDown(event: KeyboardEvent): void {
    const { key } = event
    if (event.isComposing) return
    if (key === 'ArrowDown' || key === 'ArrowUp') {
      event.preventDefault()
      setOpen(true)
      const next = key === 'ArrowDown' ? position + 1 : Math.max(position, 0) - 1
      setMarked(options.at(next % options.length))
    } else if (key === 'Enter') {
      const value = options[position] ?? (text || undefined)
      if (value !== undefined) choose(value)
    } else if (key === 'Escape') {
      setOpen(false)
    } else if (key === 'Backspace' && text === '' && !event.repeat) {
      props.onEraseBefore?.()
    }
  }

  return (
    <span class="combobox">
      <input
        role="combobox"
        aria-label={label}
        aria-autocomplete="list"
        aria-expanded={hasList}
        aria-controls={hasList ? id : undefined}
        aria-activedescendant={position >= 0 ? `${id}-${position}` : undefined}
        autocomplete="off"
        spellcheck={false}
        placeholder={placeholder}
        size={Math.min(Math.max(text.length, placeholder.length) + 1, 40)}
        value={text}
        onInput={({ currentTarget }) => {
          wasTyped.current = true
          onText(currentTarget.value)
          setMarked(undefined)
          setOpen(true)
        }}
        onFocus={() => setOpen(true)}
        onClick={() => setOpen(true)}
        onBlur={({ currentTarget }) => leave(currentTarget)}
        onKeyDown={onKeyDown}
      />
      {isOpen && (hasList || note) && (
        <div class="combobox-popup" ref={popup}>
          {hasList && (
            <div
              id={id}
              role="listbox"
              aria-label="Suggestions"
              onMouseDown={(event) => event.preventDefault()}
            >
              {options.map((option, index) => (
                // biome-ignore lint/a11y/useKeyWithClickEvents: the input has the keys
                <div
                  key={option}
                  id={`${id}-${index}`}
                  role="option"
                  tabIndex={-1}
                  aria-selected={index === position}
                  onClick={() => choose(option)}
                >
                  {option || '(empty text)'}
                </div>
              ))}
            </div>
          )}
          {note && <p role="status">{note}</p>}
        </div>
      )}
    </span>
  )
}

function keepOnScreen(popup: HTMLElement | null): void {
  if (popup === null) return
  popup.style.left = '0'
  const room = document.documentElement.clientWidth - EDGE_PX - popup.getBoundingClientRect().right
  popup.style.left = `${Math.min(room, 0)}px`
}
