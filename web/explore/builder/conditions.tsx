// Filters and params: a field, an operator and values.
import type { VNode } from 'preact'
import type { ConditionDraft, FilterDraft } from '../query/draft.ts'
import { replaced } from '../query/edits.ts'
import type { Entry } from '../query/fields.ts'
import { arityOf, type Operator, operatorsFor, wordingOf } from '../query/operators.ts'
import type { Timing } from '../query/use-draft.ts'
import type { Workspace } from '../workspace.ts'
import { AddExpression, CodeInput, Item, Shelf } from './shelf.tsx'
import { Values } from './values.tsx'

export function Filters({ workspace }: { workspace: Workspace }): VNode {
  const { draft, change, fields } = workspace
  const { filters } = draft
  return (
    <Shelf title="Filters">
      {filters.length === 0 && <span class="shelf-hint">Use the filter button beside a field</span>}
      {filters.map((filter, index) => {
        const set = (to: FilterDraft | undefined, timing?: Timing): void =>
          change({ ...draft, filters: replaced(filters, index, to) }, timing)
        return (
          <Item
            key={index}
            workspace={workspace}
            at={`filters[${index}]`}
            title={'expr' in filter ? 'custom filter' : `filter on ${fields.titleOf(filter.field)}`}
            onRemove={() => set(undefined)}
          >
            {'expr' in filter ? (
              <CodeInput
                label="Expression"
                example={fields.dataset.language === 'aml' ? 'AQL condition' : 'Malloy condition'}
                value={filter.expr}
                onText={(expr) => set({ expr }, 'typing')}
              />
            ) : (
              <Condition
                workspace={workspace}
                entry={fields.find(filter.field)}
                condition={filter}
                onChange={set}
              />
            )}
          </Item>
        )
      })}
      <AddExpression
        shelf="Filters"
        onAdd={() => change({ ...draft, filters: [...filters, { expr: '' }] })}
      />
    </Shelf>
  )
}

export function Params({ workspace }: { workspace: Workspace }): VNode | null {
  const { draft, change, fields } = workspace
  const { params } = draft
  if (params.length === 0 && fields.dataset.params.length === 0) return null
  return (
    <Shelf title="Params">
      {params.length === 0 && <span class="shelf-hint">Pick a param to set it</span>}
      {params.map((param, index) => {
        const set = (to: ConditionDraft | undefined, timing?: Timing): void =>
          change({ ...draft, params: replaced(params, index, to) }, timing)
        return (
          <Item
            key={param.field}
            workspace={workspace}
            at={`params[${index}]`}
            title={`param ${fields.titleOf(param.field)}`}
            onRemove={() => set(undefined)}
          >
            <Condition
              workspace={workspace}
              entry={fields.find(param.field, 'params')}
              condition={param}
              onChange={set}
            />
          </Item>
        )
      })}
    </Shelf>
  )
}

export interface ConditionProps {
  readonly workspace: Workspace
  /** Undefined where a link names a field that the catalog does not list. */
  readonly entry: Entry | undefined
  readonly condition: ConditionDraft
  readonly onChange: (condition: ConditionDraft, timing?: Timing) => void
}

function Condition(props: ConditionProps): VNode {
  const { workspace, entry, condition, onChange } = props
  const { fields } = workspace
  const type = entry?.type ?? 'text'
  const isGiven = entry?.kind === 'params' && fields.dataset.language === 'malloy'

  function choose(op: Operator): void {
    // A period is no date, and a date is no period that anyone meant.
    const kept = op === 'matches' || condition.op === 'matches' ? [] : condition.values
    const count = { none: 0, one: 1, two: 2, list: kept.length }[arityOf(op)]
    const values = kept.filter((value) => value !== '').slice(0, count)
    onChange({ ...condition, op, values })
  }

  return (
    <>
      <b title={condition.field}>{fields.titleOf(condition.field)}</b>
      {isGiven ? (
        <span>is</span>
      ) : (
        <select
          aria-label="Operator"
          value={condition.op}
          onChange={({ currentTarget }) => choose(currentTarget.value as Operator)}
        >
          {[...new Set([...operatorsFor(type), condition.op])].map((op) => (
            <option key={op} value={op}>
              {wordingOf(op, type)}
            </option>
          ))}
        </select>
      )}
      <Values key={condition.field} {...props} />
    </>
  )
}
