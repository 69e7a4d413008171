import {
  Braces,
  Calendar,
  Clock,
  Hash,
  ListFilter,
  type LucideIcon,
  Sigma,
  Table2,
  ToggleLeft,
  Type,
} from 'lucide-preact'
import { Fragment, type VNode } from 'preact'
import { useState } from 'preact/hooks'
import type { ValueType } from '../../../client/index.ts'
import { focusNewItem } from '../builder/shelf.tsx'
import { addFilter, isChosen } from '../query/edits.ts'
import type { Entry } from '../query/fields.ts'
import type { Workspace } from '../workspace.ts'

/** Rows are drawn this many at a time, as the list is scrolled. */
const BATCH: number = 100

const ICONS: Readonly<Record<ValueType, LucideIcon>> = {
  number: Hash,
  text: Type,
  boolean: ToggleLeft,
  date: Calendar,
  datetime: Clock,
  json: Braces,
  table: Table2,
}

interface FieldListProps {
  readonly workspace: Workspace
  readonly entries: readonly Entry[]
  readonly onPick: (entry: Entry) => void
}

export function FieldList({ workspace, entries, onPick }: FieldListProps): VNode {
  const { draft, change, fields } = workspace
  const [drawn, setDrawn] = useState(BATCH)
  // The list is one stop for Tab, and the arrows move within it.
  const [current, setCurrent] = useState(0)

  function drawMoreNearEnd({ scrollTop, scrollHeight, clientHeight }: HTMLElement): void {
    if (scrollHeight - scrollTop < 2 * clientHeight) setDrawn(drawn + BATCH)
  }

  function filterBy(entry: Entry): void {
    change(addFilter(draft, entry))
    focusNewItem('Filters')
  }

  return (
    <div class="field-list" onScroll={({ currentTarget }) => drawMoreNearEnd(currentTarget)}>
      {entries.length === 0 && <p role="status">No field matches.</p>}
      {entries.slice(0, drawn).map((entry, index) => {
        const { name, label, kind, type, group, description } = entry
        const Icon = kind === 'measures' ? Sigma : ICONS[type]
        const what = kind === 'views' ? 'view' : `${type} ${kind.slice(0, -1)}`
        const keyboard = {
          tabIndex: index === current ? 0 : -1,
          onFocus: () => setCurrent(index),
          onKeyDown: moveFocus,
        }
        return (
          <Fragment key={`${kind} ${name}`}>
            {group !== entries[index - 1]?.group && <h2>{group}</h2>}
            <div class="field-row" data-kind={kind}>
              <button
                type="button"
                class="field-pick"
                title={[`${name} (${what})`, description].filter(Boolean).join('\n')}
                aria-pressed={isChosen(draft, entry)}
                onClick={() => onPick(entry)}
                {...keyboard}
              >
                <Icon aria-hidden="true" />
                <span>{label}</span>
                <span class="unseen">({what})</span>
                {description && <small>{description}</small>}
              </button>
              {draft.mode !== 'text' && (kind === 'dimensions' || kind === 'measures') && (
                <button
                  type="button"
                  class="quiet field-filter"
                  title="Filter"
                  aria-label={`Filter by ${fields.titleOf(name)}`}
                  onClick={() => filterBy(entry)}
                  {...keyboard}
                >
                  <ListFilter />
                </button>
              )}
            </div>
          </Fragment>
        )
      })}
      {entries.length > drawn && (
        <button type="button" class="quiet" onClick={() => setDrawn(drawn + BATCH)}>
          Show more of {entries.length.toLocaleString()}
        </button>
      )}
    </div>
  )
}

function moveFocus(event: KeyboardEvent): void {
  const row = (event.currentTarget as HTMLElement).parentElement
  const sidebar = row?.closest('aside')
  if (!row || !sidebar) return
  const rows = Array.from(sidebar.querySelectorAll('.field-row'))
  const at = rows.indexOf(row)
  const targets: Record<string, Element | null | undefined> = {
    ArrowDown: rows[at + 1]?.firstElementChild,
    ArrowUp: rows[at - 1]?.firstElementChild ?? sidebar.querySelector('input'),
    ArrowLeft: row.firstElementChild,
    ArrowRight: row.lastElementChild,
  }
  const target = targets[event.key]
  if (!(target instanceof HTMLElement)) return
  event.preventDefault()
  target.focus()
}
