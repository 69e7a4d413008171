import { ChartColumn, ChartLine, Hash, type LucideIcon, Table2 } from 'lucide-preact'
import type { VNode } from 'preact'
import { Empty } from '../../ui/states.tsx'
import { type Starter, startersFor } from '../query/starter.ts'
import type { Workspace } from '../workspace.ts'

const ICONS: Readonly<Record<Starter['kind'], LucideIcon>> = {
  line: ChartLine,
  bar: ChartColumn,
  number: Hash,
  table: Table2,
}

export function Welcome({ workspace: { fields, draft, change } }: { workspace: Workspace }): VNode {
  const { label, description } = fields.dataset
  if (draft.mode === 'text')
    return <Empty title="Nothing has run">Write a query, and run it.</Empty>
  return (
    <div class="state">
      <h2>Explore {label}</h2>
      {description && <p>{description}</p>}
      <p>Pick fields from the list, or start with a question:</p>
      <div class="starters">
        {startersFor(fields).map(({ title, kind, parts }) => {
          const Icon = ICONS[kind]
          const start = (): void => change({ ...draft, ...parts, display: undefined })
          return (
            <button key={kind} type="button" onClick={start}>
              <Icon aria-hidden="true" /> {title}
            </button>
          )
        })}
      </div>
    </div>
  )
}
