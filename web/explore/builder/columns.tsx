import type { VNode } from 'preact'
import { type ColumnDraft, columnName, GRAINS, type Role } from '../query/draft.ts'
import { addExpression, setColumn } from '../query/edits.ts'
import { sentenceCase } from '../query/fields.ts'
import { isTime } from '../query/operators.ts'
import type { Timing } from '../query/use-draft.ts'
import type { Workspace } from '../workspace.ts'
import { AddExpression, CodeInput, Item, Shelf } from './shelf.tsx'

const HINTS: Readonly<Record<Role, string>> = {
  dimensions: 'Pick fields to group by',
  measures: 'Pick what to count or add up',
}

export function Columns({ workspace, of: role }: { workspace: Workspace; of: Role }): VNode {
  const { draft, change, fields } = workspace
  const shelf = sentenceCase(role)
  return (
    <Shelf title={shelf}>
      {draft[role].length === 0 && <span class="shelf-hint">{HINTS[role]}</span>}
      {draft[role].map((column, index) => {
        const set = (to: ColumnDraft | undefined, timing?: Timing): void =>
          change(setColumn(draft, role, index, to), timing)
        const title = fields.titleOf(columnName(column))
        const type = 'field' in column ? fields.find(column.field, 'dimensions')?.type : undefined
        return (
          <Item
            key={index}
            workspace={workspace}
            at={`${role}[${index}]`}
            title={title}
            onRemove={() => set(undefined)}
          >
            {'field' in column ? (
              <b title={column.field}>{title}</b>
            ) : (
              <>
                <CodeInput
                  label="Name"
                  example="name"
                  value={column.name}
                  onText={(name) => set({ ...column, name }, 'typing')}
                />
                =
                <CodeInput
                  label="Expression"
                  example={
                    fields.dataset.language === 'aml' ? 'AQL expression' : 'Malloy expression'
                  }
                  value={column.expr}
                  onText={(expr) => set({ ...column, expr }, 'typing')}
                />
              </>
            )}
            {(isTime(type) || column.grain || column.fill) && (
              <GrainPicker column={column} hasClock={type !== 'date'} onChange={set} />
            )}
          </Item>
        )
      })}
      <AddExpression shelf={shelf} onAdd={() => change(addExpression(draft, role))} />
    </Shelf>
  )
}

interface GrainProps {
  readonly column: ColumnDraft
  readonly hasClock: boolean
  readonly onChange: (column: ColumnDraft) => void
}

function GrainPicker({ column, hasClock, onChange }: GrainProps): VNode {
  const grains = GRAINS.filter(
    (grain) => hasClock || grain === column.grain || (grain !== 'hour' && grain !== 'minute'),
  )
  function choose(value: string): void {
    const grain = grains.find((it) => it === value)
    onChange({ ...column, grain, fill: grain && column.fill })
  }
  return (
    <>
      <select
        aria-label="Grain"
        value={column.grain ?? ''}
        onChange={({ currentTarget }) => choose(currentTarget.value)}
      >
        {grains.map((grain) => (
          <option key={grain} value={grain}>
            by {grain.replace('_', ' ')}
          </option>
        ))}
        <option value="">exact</option>
      </select>
      {(column.grain || column.fill) && (
        <label title="Add the periods that have no rows">
          <input
            type="checkbox"
            checked={column.fill ?? false}
            onChange={() => onChange({ ...column, fill: column.fill ? undefined : true })}
          />
          fill gaps
        </label>
      )}
    </>
  )
}
