import type { VNode } from 'preact'
import { nameOf, type Shape } from './shape.ts'
import { Value } from './value.tsx'

/** The measures of an answer's one row. */
export function Numbers({ shape }: { shape: Shape }): VNode {
  const { rows, dimensions, measures } = shape
  const [row = {}] = rows
  const about = dimensions.map((column) => `${column.label}: ${nameOf(row[column.name], column)}`)
  return (
    <div class="big-numbers">
      <dl>
        {measures.map((column) => (
          <div key={column.name}>
            <dt>{column.label}</dt>
            <dd>
              <Value cell={row[column.name] ?? null} column={column} />
            </dd>
          </div>
        ))}
      </dl>
      {about.length > 0 && <p>{about.join(' · ')}</p>}
    </div>
  )
}
