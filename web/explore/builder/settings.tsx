// The sort, the limit and the time zone.
import { ArrowDown, ArrowUp } from 'lucide-preact'
import type { VNode } from 'preact'
import { isBuilt, type Sort } from '../query/draft.ts'
import { replaced, usualDirection } from '../query/edits.ts'
import { namesOf } from '../query/request.ts'
import type { Workspace } from '../workspace.ts'
import { Combobox } from './combobox.tsx'
import { Complaints, Item, Shelf } from './shelf.tsx'

const ZONES: readonly string[] = [
  ...new Set([
    Intl.DateTimeFormat().resolvedOptions().timeZone,
    'UTC',
    ...Intl.supportedValuesOf('timeZone'),
  ]),
]

export function Settings({ workspace }: { workspace: Workspace }): VNode {
  const { draft, change, request } = workspace
  const { limit = '', timezone = '' } = draft
  const typedZone = timezone.toLowerCase().replaceAll(' ', '_')
  return (
    <Shelf title={isBuilt(draft) ? 'Sort' : 'Options'}>
      {isBuilt(draft) && <Sorts workspace={workspace} />}
      <div class="settings">
        <label>
          Limit
          <input
            inputMode="numeric"
            size={6}
            placeholder="10000"
            value={limit}
            onInput={({ currentTarget }) =>
              change({ ...draft, limit: currentTarget.value || undefined }, 'typing')
            }
          />
        </label>
        <span>
          <span aria-hidden="true">Time zone</span>
          <Combobox
            label="Time zone"
            placeholder="project’s zone"
            text={timezone}
            options={ZONES.filter((zone) => zone.toLowerCase().includes(typedZone))}
            // Half a name is no zone, so only an emptied box runs by itself.
            onText={(text) =>
              change({ ...draft, timezone: text || undefined }, text ? 'held' : 'typing')
            }
            onChoose={(zone) => change({ ...draft, timezone: zone })}
          />
        </span>
        {request.unapplied.has('limit') && (
          <p class="complaint">The limit is not applied: it must be a whole number.</p>
        )}
        <Complaints workspace={workspace} at="limit" />
        <Complaints workspace={workspace} at="timezone" />
      </div>
    </Shelf>
  )
}

function Sorts({ workspace }: { workspace: Workspace }): VNode {
  const { draft, change, fields } = workspace
  const { order } = draft
  const unsorted = namesOf([...draft.dimensions, ...draft.measures]).filter((name) =>
    order.every(({ field }) => field !== name),
  )
  function add(select: HTMLSelectElement): void {
    const field = select.value
    select.value = ''
    change({ ...draft, order: [...order, { field, direction: usualDirection(draft, field) }] })
  }
  return (
    <>
      {order.map(({ field, direction }, index) => {
        const set = (to: Sort | undefined): void =>
          change({ ...draft, order: replaced(order, index, to) })
        const isAscending = direction === 'asc'
        return (
          <Item
            key={index}
            workspace={workspace}
            at={`order[${index}]`}
            title={`sort by ${fields.titleOf(field)}`}
            onRemove={() => set(undefined)}
          >
            <b>{fields.titleOf(field)}</b>
            <button
              type="button"
              class="quiet"
              title="Reverse"
              onClick={() => set({ field, direction: isAscending ? 'desc' : 'asc' })}
            >
              {isAscending ? <ArrowUp /> : <ArrowDown />}
              {isAscending ? 'ascending' : 'descending'}
            </button>
          </Item>
        )
      })}
      {unsorted.length > 0 && (
        <select
          class="shelf-add"
          aria-label="Add a sort"
          onChange={({ currentTarget }) => add(currentTarget)}
        >
          <option value="">{order.length > 0 ? 'Then by…' : 'Sort by…'}</option>
          {unsorted.map((name) => (
            <option key={name} value={name}>
              {fields.titleOf(name)}
            </option>
          ))}
        </select>
      )}
      {unsorted.length + order.length === 0 && <span class="shelf-hint">Nothing to sort yet</span>}
    </>
  )
}
