import type { VNode } from 'preact'
import { useLayoutEffect, useRef, useState } from 'preact/hooks'
import type { Deployment, Environment } from '../../../client/index.ts'
import { shortId } from '../../ui/wording.ts'
import { subjectOf } from './history.tsx'

/** No ref has a space in its name. */
const OTHER: string = 'another ref'

interface RefPickerProps {
  readonly label: string
  readonly value: string
  readonly environments: readonly Environment[]
  readonly history: readonly Deployment[]
  readonly onChange: (ref: string) => void
}

export function RefPicker({
  label,
  value,
  environments,
  history,
  onChange,
}: RefPickerProps): VNode {
  const [isTyping, setTyping] = useState(false)
  const input = useRef<HTMLInputElement>(null)
  useLayoutEffect(() => input.current?.focus(), [isTyping])

  function finish(typed: string): void {
    setTyping(false)
    if (typed.trim() !== '') onChange(typed.trim())
  }
  if (isTyping) {
    return (
      <input
        ref={input}
        aria-label={label}
        placeholder="A tag, or a version’s whole id"
        onBlur={({ currentTarget }) => finish(currentTarget.value)}
        onKeyDown={({ key, currentTarget }) => {
          if (key === 'Escape') currentTarget.value = ''
          if (key === 'Escape' || key === 'Enter') currentTarget.blur()
        }}
      />
    )
  }

  const versions = new Map(history.filter(({ stored }) => stored).map((it) => [it.version, it]))
  const isListed = versions.has(value) || environments.some(({ ref }) => ref === value)
  return (
    <select
      aria-label={label}
      value={value}
      onChange={({ currentTarget: { value: picked } }) =>
        picked === OTHER ? setTyping(true) : onChange(picked)
      }
    >
      {!isListed && <option>{value}</option>}
      <optgroup label="Branches">
        {environments.map(({ ref, production }) => (
          <option key={ref} value={ref}>
            {production ? `${ref} (production)` : ref}
          </option>
        ))}
      </optgroup>
      <optgroup label="Versions">
        {[...versions].map(([version, entry]) => (
          <option key={version} value={version}>
            {`${shortId(version)} · ${subjectOf(entry).slice(0, 60)}`}
          </option>
        ))}
      </optgroup>
      <option value={OTHER}>A tag or another version…</option>
    </select>
  )
}
