import { X } from 'lucide-preact'
import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import { arityOf, isTime } from '../query/operators.ts'
import { Combobox } from './combobox.tsx'
import type { ConditionProps } from './conditions.tsx'
import { PERIODS, useSuggestions } from './suggestions.ts'

export function Values(props: ConditionProps): VNode | null {
  switch (arityOf(props.condition.op)) {
    case 'none':
      return null
    case 'list':
      return <ValueList {...props} />
    case 'one':
      return <OneValue {...props} label="Value" position={0} />
    case 'two':
      return (
        <>
          <OneValue {...props} label="From" position={0} />
          and
          <OneValue {...props} label="To" position={1} />
        </>
      )
  }
}

function OneValue(props: ConditionProps & { label: string; position: number }): VNode {
  const { entry, condition, onChange, label, position } = props
  const value = condition.values[position] ?? ''
  function set(text: string, timing?: 'typing'): void {
    const [from = '', to = ''] = condition.values
    const values = condition.op === 'between' ? [from, to].with(position, text) : [text]
    onChange({ ...condition, values }, timing)
  }

  if (condition.op === 'matches') {
    const narrowed = PERIODS.filter((period) => period.includes(value.toLowerCase()))
    return (
      <Combobox
        label="Period"
        placeholder="last 30 days"
        text={value}
        options={PERIODS.includes(value) ? PERIODS : narrowed}
        note="Or type one: 2024, Mar 2024, 2024-01 - 2024-06"
        onText={(text) => set(text, 'typing')}
        onChoose={set}
      />
    )
  }
  if (entry?.type === 'boolean') {
    return (
      <select aria-label={label} value={value} onChange={(event) => set(event.currentTarget.value)}>
        {[...new Set(['true', 'false', value])].map((choice) => (
          <option key={choice}>{choice}</option>
        ))}
      </select>
    )
  }
  // A date control would hide a value that it cannot hold, such as a link's time of day.
  const isDay = isTime(entry?.type) && /^(\d{4}-\d\d-\d\d)?$/.test(value)
  const common = { 'aria-label': label, value }
  return isDay ? (
    <input
      {...common}
      type="date"
      max="9999-12-31"
      onInput={({ currentTarget }) => set(currentTarget.value, 'typing')}
    />
  ) : (
    <input
      {...common}
      placeholder={entry?.type === 'number' ? 'number' : 'text'}
      size={Math.min(Math.max(value.length + 1, 8), 40)}
      onInput={({ currentTarget }) => set(currentTarget.value, 'typing')}
    />
  )
}

function ValueList({ workspace, entry, condition, onChange }: ConditionProps): VNode {
  const { values } = condition
  const [typed, setTyped] = useState('')
  const [isActive, setActive] = useState(false)
  const suggestions = useSuggestions(workspace, isActive ? entry : undefined, typed)
  const set = (to: readonly string[]): void => onChange({ ...condition, values: to })

  function add(value: string): void {
    setTyped('')
    if (!values.includes(value)) set([...values, value])
  }

  return (
    <>
      {values.map((value, index) => (
        <button
          key={value}
          type="button"
          class="chosen-value"
          aria-label={`Remove the value ${value}`}
          onClick={() => set(values.toSpliced(index, 1))}
        >
          <span>{value || '(empty text)'}</span>
          <X />
        </button>
      ))}
      <Combobox
        label="Values"
        placeholder={values.length > 0 ? 'or…' : 'choose or type…'}
        text={typed}
        options={suggestions.values.filter((value) => !values.includes(value))}
        note={suggestions.note}
        onText={setTyped}
        onChoose={add}
        onActive={setActive}
        onEraseBefore={() => set(values.slice(0, -1))}
      />
    </>
  )
}
