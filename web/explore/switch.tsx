import type { VNode } from 'preact'

interface SwitchProps<T extends string> {
  readonly label: string
  readonly choices: Readonly<Record<T, string>>
  readonly chosen: T
  readonly onChoose: (choice: T) => void
}

export function Switch<T extends string>(props: SwitchProps<T>): VNode {
  const { label, choices, chosen, onChoose } = props
  return (
    <fieldset class="explore-switch" aria-label={label}>
      {(Object.keys(choices) as T[]).map((choice) => (
        <button
          key={choice}
          type="button"
          aria-pressed={choice === chosen}
          onClick={() => onChoose(choice)}
        >
          {choices[choice]}
        </button>
      ))}
    </fieldset>
  )
}
