import type { VNode } from 'preact'
import type { Answer, Ordering } from '../../client/index.ts'
import type { Display } from './display.ts'
import { formatCell } from './format.ts'

export interface ResultProps {
  /** From `queryExact`. */
  readonly answer: Answer
  /** The columns that are known to be measures. Without it they are guessed. */
  readonly measures?: readonly string[] | undefined
  readonly display: Display
  readonly onDisplay: (display: Display) => void
  readonly order?: readonly Ordering[] | undefined
  readonly onSort?: ((column: string) => void) | undefined
}

export function Result({ answer }: ResultProps): VNode {
  return (
    <table>
      <thead>
        <tr>
          {answer.columns.map(({ name, label }) => (
            <th key={name}>{label}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {answer.rows.map((row, index) => (
          <tr key={index}>
            {answer.columns.map((column) => (
              <td key={column.name}>{formatCell(row[column.name], column)}</td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  )
}
