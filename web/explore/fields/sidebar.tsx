import './fields.css'
import { ChevronDown, Search } from 'lucide-preact'
import type { VNode } from 'preact'
import { useMemo, useRef, useState } from 'preact/hooks'
import type { Dataset } from '../../../client/index.ts'
import { counted } from '../../ui/wording.ts'
import { blankFor } from '../query/draft.ts'
import { bestMatch, type Entry, searchFields } from '../query/fields.ts'
import type { Workspace } from '../workspace.ts'
import { FieldList } from './field-list.tsx'

interface SidebarProps {
  readonly workspace: Workspace
  readonly datasets: readonly Dataset[]
  readonly onPick: (entry: Entry) => void
}

export function Sidebar({ workspace, datasets, onPick }: SidebarProps): VNode {
  const { dataset, entries } = workspace.fields
  const [search, setSearch] = useState('')
  // Only a narrow screen folds the list away.
  const [isUnfolded, setUnfolded] = useState(false)
  const matches = useMemo(() => searchFields(entries, search), [entries, search])
  const sidebar = useRef<HTMLElement>(null)

  function onSearchKey(event: KeyboardEvent): void {
    if (event.key === 'ArrowDown') {
      event.preventDefault()
      sidebar.current?.querySelector<HTMLElement>('.field-pick')?.focus()
    }
    const isEntered = event.key === 'Enter' && !event.isComposing && search.trim() !== ''
    const best = isEntered ? bestMatch(matches, search) : undefined
    if (best === undefined) return
    event.preventDefault()
    onPick(best)
    setSearch('')
  }

  return (
    <aside class="fields" aria-label="Fields" data-unfolded={isUnfolded} ref={sidebar}>
      <div class="fields-head">
        <DatasetPicker
          datasets={datasets}
          chosen={dataset}
          onChoose={(other) => workspace.change(blankFor(other))}
        />
        <button
          type="button"
          class="fields-fold"
          aria-expanded={isUnfolded}
          onClick={() => setUnfolded(!isUnfolded)}
        >
          Fields <ChevronDown />
        </button>
      </div>
      <div class="fields-search">
        <Search aria-hidden="true" />
        <input
          type="search"
          aria-label="Search fields"
          placeholder={`Search ${counted(entries.length, 'field')}`}
          value={search}
          onInput={({ currentTarget }) => setSearch(currentTarget.value)}
          onKeyDown={onSearchKey}
        />
      </div>
      <FieldList key={search} workspace={workspace} entries={matches} onPick={onPick} />
    </aside>
  )
}

interface PickerProps {
  readonly datasets: readonly Dataset[]
  readonly chosen: Dataset
  readonly onChoose: (dataset: Dataset) => void
}

/** The page is made anew for each dataset, and the keyboard should stay where it was. */
let wasJustUsed: boolean = false

function keepFocus(select: HTMLSelectElement | null): void {
  if (select === null || !wasJustUsed) return
  wasJustUsed = false
  select.focus()
}

function DatasetPicker({ datasets, chosen, onChoose }: PickerProps): VNode {
  const groupOf = ({ model }: Dataset): string => model ?? 'AML datasets'
  return (
    <select
      aria-label="Dataset"
      ref={keepFocus}
      value={datasets.indexOf(chosen)}
      onChange={({ currentTarget }) => {
        wasJustUsed = true
        onChoose(datasets[Number(currentTarget.value)] ?? chosen)
      }}
    >
      {[...new Set(datasets.map(groupOf))].map((group) => (
        <optgroup key={group} label={group}>
          {datasets.map(
            (dataset, index) =>
              groupOf(dataset) === group && (
                <option key={index} value={index}>
                  {titleAmong(datasets, dataset)}
                </option>
              ),
          )}
        </optgroup>
      ))}
    </select>
  )
}

function titleAmong(datasets: readonly Dataset[], dataset: Dataset): string {
  const { label, model, name } = dataset
  const isShared = datasets.some((other) => other !== dataset && other.label === label)
  return isShared ? `${label} (${model ?? name})` : label
}
