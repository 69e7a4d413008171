import {
  ChartColumn,
  ChartLine,
  Hash,
  type LucideIcon,
  Table,
  TableProperties,
} from 'lucide-preact'
import type { VNode } from 'preact'
import { KINDS, type Kind } from './display.ts'
import { lackOf } from './fit.ts'
import type { Shape, ShownColumn } from './shape.ts'

const LOOKS: Readonly<Record<Kind, { label: string; Icon: LucideIcon }>> = {
  table: { label: 'Table', Icon: Table },
  pivot: { label: 'Pivot', Icon: TableProperties },
  line: { label: 'Line', Icon: ChartLine },
  bar: { label: 'Bar', Icon: ChartColumn },
  number: { label: 'Number', Icon: Hash },
}

interface KindsProps {
  readonly shape: Shape
  readonly chosen: Kind
  readonly onChoose: (kind: Kind) => void
}

/** A kind that does not fit can still be chosen, which is how to learn why without a pointer. */
export function Kinds({ shape, chosen, onChoose }: KindsProps): VNode {
  return (
    <fieldset class="display-kinds" aria-label="Display">
      {KINDS.map((kind) => {
        const { label, Icon } = LOOKS[kind]
        const lack = lackOf(kind, shape)
        return (
          <button
            key={kind}
            type="button"
            class={lack && 'unfit'}
            title={lack}
            aria-pressed={kind === chosen}
            onClick={() => onChoose(kind)}
          >
            <Icon aria-hidden="true" />
            {label}
          </button>
        )
      })}
    </fieldset>
  )
}

interface AcrossProps {
  readonly dimensions: readonly ShownColumn[]
  readonly across: readonly string[]
  readonly onChoose: (across: readonly string[]) => void
}

export function Across({ dimensions, across, onChoose }: AcrossProps): VNode {
  const toggled = (name: string): string[] => {
    if (!across.includes(name)) return [...across, name]
    const rest = across.filter((other) => other !== name)
    if (rest.length > 0) return rest
    // Something must go across, so the next dimension takes the place of the last one to leave.
    const names = dimensions.map((column) => column.name)
    return [names[(names.indexOf(name) + 1) % names.length] ?? name]
  }
  return (
    <fieldset class="display-across" aria-label="Across">
      <span aria-hidden="true">Across</span>
      {dimensions.map(({ name, label }) => (
        <button
          key={name}
          type="button"
          aria-pressed={across.includes(name)}
          onClick={() => onChoose(toggled(name))}
        >
          {label}
        </button>
      ))}
    </fieldset>
  )
}
