import { Play, RefreshCw } from 'lucide-preact'
import type { VNode } from 'preact'
import { useMemo, useRef } from 'preact/hooks'
import { type Dataset, type Diagnostic, LedgeError } from '../../client/index.ts'
import type { PageProps } from '../shell/page.ts'
import { useRemote } from '../ui/remote.ts'
import { Loaded } from '../ui/states.tsx'
import { Builder } from './builder/builder.tsx'
import { Params } from './builder/conditions.tsx'
import { Settings } from './builder/settings.tsx'
import { focusNewItem } from './builder/shelf.tsx'
import type { EditorHandle, EditorProps } from './editor/editor.tsx'
import { firstText, spell } from './editor/first-text.ts'
import { Sidebar } from './fields/sidebar.tsx'
import { Outcome } from './outcome/outcome.tsx'
import { blankFor, type Draft } from './query/draft.ts'
import { isChosen, toggleField } from './query/edits.ts'
import { type Entry, indexFields } from './query/fields.ts'
import { requestOf } from './query/request.ts'
import { useDraft } from './query/use-draft.ts'
import { useRun } from './query/use-run.ts'
import { Switch } from './switch.tsx'
import { locateDiagnostics, type Workspace } from './workspace.ts'

interface ExplorerProps extends PageProps {
  readonly datasets: readonly Dataset[]
  readonly dataset: Dataset
  /** The draft in the address. */
  readonly saved: Draft
}

const NO_DIAGNOSTICS: readonly Diagnostic[] = []
const RUN_KEYS: string = /Mac|iP/.test(navigator.platform) ? '⌘ Enter' : 'Ctrl Enter'

export function Explorer({ client, datasets, dataset, saved, ...page }: ExplorerProps): VNode {
  const fields = useMemo(() => indexFields(dataset), [dataset])
  const [draft, change] = useDraft(saved)
  const request = requestOf(draft, fields)
  const { query: sent } = requestOf(saved, fields)
  const run = useRun(client, sent, saved, page.catalog.value?.version)
  const editor = useRef<EditorHandle>(null)

  const isEdited = JSON.stringify(request.query) !== JSON.stringify(sent)
  const diagnostics = run.error instanceof LedgeError ? run.error.diagnostics : NO_DIAGNOSTICS
  const diagnosticsAt = locateDiagnostics(isEdited ? [] : diagnostics, request, draft)
  const workspace: Workspace = { client, fields, draft, change, request, diagnosticsAt }
  const isText = draft.mode === 'text'

  function runNow(fresh: boolean): void {
    change(draft)
    run.again({ fresh })
  }

  function pick(entry: Entry): void {
    if (isText && entry.kind !== 'params') editor.current?.insert(spell(entry.name, dataset))
    else change(toggleField(draft, entry, fields))
    if (entry.kind === 'params' && !isChosen(draft, entry)) focusNewItem('Params')
  }

  function switchMode(mode: 'builder' | 'text'): void {
    if (mode === 'builder') change({ ...draft, mode: undefined })
    else change({ ...draft, mode, text: draft.text ?? firstText(draft, fields) })
  }

  return (
    <div class="explore">
      <h1 class="unseen">Explore {dataset.label}</h1>
      <Sidebar workspace={workspace} datasets={datasets} onPick={pick} />
      <div class="explore-work">
        <section class="card question" aria-label="Query">
          <div class="explore-bar">
            <Switch
              label="How to ask"
              choices={{ builder: 'Builder', text: dataset.language === 'aml' ? 'AQL' : 'Malloy' }}
              chosen={draft.mode ?? 'builder'}
              onChoose={switchMode}
            />
            <button
              type="button"
              class="quiet"
              onClick={() => change({ ...blankFor(dataset), mode: draft.mode })}
            >
              Clear
            </button>
            <button
              type="button"
              title="Ask the warehouse, even if the answer is cached"
              disabled={request.query === undefined}
              onClick={() => runNow(true)}
            >
              <RefreshCw /> Run fresh
            </button>
            {isText && (
              <button type="button" class="primary" onClick={() => runNow(false)}>
                <Play /> Run <kbd>{RUN_KEYS}</kbd>
              </button>
            )}
          </div>
          {isText && (
            <LazyEditor
              handle={editor}
              fields={fields}
              text={draft.text ?? ''}
              diagnostics={draft.text === saved.text ? diagnostics : undefined}
              onText={(text) => change({ ...draft, text }, 'held')}
              onRun={() => runNow(false)}
            />
          )}
          <div class="shelves">
            {!isText && <Builder workspace={workspace} />}
            <Params workspace={workspace} />
            <Settings workspace={workspace} />
          </div>
        </section>
        <Outcome workspace={workspace} run={run} sent={sent} isEdited={isEdited} {...page} />
      </div>
    </div>
  )
}

function LazyEditor(props: EditorProps): VNode {
  const module = useRemote(() => import('./editor/editor.tsx'), [])
  return (
    <div class="editor">
      <Loaded remote={module}>{({ Editor }) => <Editor {...props} />}</Loaded>
    </div>
  )
}
