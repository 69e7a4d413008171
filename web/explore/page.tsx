import './explore.css'
import type { VNode } from 'preact'
import { useMemo } from 'preact/hooks'
import type { Dataset } from '../../client/index.ts'
import type { PageProps } from '../shell/page.ts'
import { place, setParameters } from '../shell/place.ts'
import { Empty, Loaded } from '../ui/states.tsx'
import { Explorer } from './explorer.tsx'
import { type Draft, readDraft } from './query/draft.ts'

export function Page(props: PageProps): VNode {
  const { catalog } = props
  const { q } = place.value.parameters
  const reading = useMemo(() => readDraft(q), [q])
  if ('damage' in reading) return <BadLink title="This link is damaged" reason={reading.damage} />
  return (
    <Loaded remote={catalog}>
      {({ datasets }) => <Chosen {...props} datasets={datasets} draft={reading.draft} />}
    </Loaded>
  )
}

function Chosen(props: PageProps & { datasets: readonly Dataset[]; draft: Draft }): VNode {
  const { datasets, draft } = props
  const [dataset, other] = candidates(datasets, draft)
  const saved = useMemo(
    () => ({ ...draft, dataset: dataset?.name, model: dataset?.model }),
    [draft, dataset],
  )
  if (dataset === undefined && draft.dataset === undefined) {
    return (
      <Empty title="No datasets">
        This version has no AML dataset or Malloy source that you may query.
      </Empty>
    )
  }
  if (dataset === undefined) {
    const reason = `“${draft.dataset}” is not on this branch, or your token may not query it.`
    return <BadLink title="No such dataset" reason={reason} />
  }
  if (other !== undefined) {
    const reason = `Several files define “${draft.dataset}”, and the link does not say which.`
    return <BadLink title="This link is ambiguous" reason={reason} />
  }
  const key = JSON.stringify([dataset.name, dataset.model])
  return <Explorer key={key} {...props} dataset={dataset} saved={saved} />
}

function candidates(datasets: readonly Dataset[], draft: Draft): Dataset[] {
  if (draft.dataset === undefined) {
    return datasets.toSorted((a, b) => b.measures.length - a.measures.length).slice(0, 1)
  }
  return datasets.filter(
    ({ name, model }) => name === draft.dataset && (draft.model ?? model) === model,
  )
}

function BadLink({ title, reason }: { title: string; reason: string }): VNode {
  return (
    <div class="state" role="alert">
      <h2>{title}</h2>
      <p>{reason}</p>
      <button type="button" class="primary" onClick={() => setParameters({ q: undefined })}>
        Start a new query
      </button>
    </div>
  )
}
