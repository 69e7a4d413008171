import type { VNode } from 'preact'
import type { Workspace } from '../workspace.ts'
import { Columns } from './columns.tsx'
import { Filters } from './conditions.tsx'
import { Item, Shelf } from './shelf.tsx'

export function Builder({ workspace }: { workspace: Workspace }): VNode {
  const { draft, change, fields } = workspace
  if (draft.view === undefined) {
    return (
      <>
        <Columns workspace={workspace} of="dimensions" />
        <Columns workspace={workspace} of="measures" />
        <Filters workspace={workspace} />
      </>
    )
  }
  const view = fields.find(draft.view, 'views')
  const title = view?.label ?? draft.view
  const remove = (): void => change({ ...draft, view: undefined, display: undefined })
  return (
    <Shelf title="View">
      <Item workspace={workspace} at="view" title={title} onRemove={remove}>
        <b>{title}</b>
      </Item>
      <span class="shelf-hint">{view?.description ?? 'It runs as the model defines it.'}</span>
    </Shelf>
  )
}
