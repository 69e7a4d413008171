import './outcome.css'
import { CircleAlert, Link, LoaderCircle } from 'lucide-preact'
import type { VNode } from 'preact'
import { useEffect, useMemo, useState } from 'preact/hooks'
import { LedgeError, type Query } from '../../../client/index.ts'
import { Result } from '../../result/result.tsx'
import { addressOf } from '../../shell/place.ts'
import { token } from '../../shell/session.ts'
import { Failed, Loading } from '../../ui/states.tsx'
import { messageOf } from '../../ui/wording.ts'
import { isBuilt, writeDraft } from '../query/draft.ts'
import { cycleSort } from '../query/edits.ts'
import type { Run } from '../query/use-run.ts'
import { Switch } from '../switch.tsx'
import { describeDiagnostic, type Workspace } from '../workspace.ts'
import { Code, CopyButton, Sql } from './code.tsx'
import { DownloadButton } from './download.tsx'
import { Facts } from './facts.tsx'
import { headed } from './headed.ts'
import { curlOf, typeScriptOf } from './snippets.ts'
import { Welcome } from './welcome.tsx'

type Pane = 'result' | 'sql' | 'curl' | 'typescript'

const PANES: Readonly<Record<Pane, string>> = {
  result: 'Result',
  sql: 'SQL',
  curl: 'curl',
  typescript: 'TypeScript',
}

interface OutcomeProps {
  readonly workspace: Workspace
  readonly project: string
  readonly branch: string | undefined
  readonly run: Run
  /** The query that `run` is of. */
  readonly sent: Query | undefined
  /** The query on the screen is no longer that one. */
  readonly isEdited: boolean
}

export function Outcome(props: OutcomeProps): VNode {
  const { workspace, project, branch, run, sent, isEdited } = props
  const { client, draft, request } = workspace
  const [pane, setPane] = useState<Pane>('result')
  const [downloadFault, setDownloadFault] = useState<unknown>()
  useEffect(() => setDownloadFault(undefined), [run.finished])
  const target = { origin: location.origin, project, branch, needsToken: token.value !== undefined }
  const parameters = { ref: branch, q: writeDraft(draft) }
  const link = new URL(`/${addressOf({ project, page: 'explore', parameters })}`, location.origin)
  const isStale = isEdited || run.isRunning
  const { size: unapplied } = request.unapplied

  function content(): VNode {
    const { query } = request
    if (query && pane === 'curl') return <Code name="curl" text={curlOf(query, target)} />
    if (query && pane === 'typescript') {
      return <Code name="TypeScript" text={typeScriptOf(query, target)} />
    }
    if (sent === undefined) return <Welcome workspace={workspace} />
    return (
      <div class="outcome-answer" data-stale={isStale && run.finished !== undefined}>
        {pane === 'sql' ? <Sql client={client} query={sent} /> : <Answered {...props} />}
      </div>
    )
  }

  return (
    <section class="card outcome" aria-label="Answer" aria-busy={run.isRunning}>
      <div class="explore-bar">
        <Switch label="What to show" choices={PANES} chosen={pane} onChoose={setPane} />
        <DownloadButton
          client={client}
          query={isStale || !run.finished ? undefined : sent}
          name={draft.dataset ?? project}
          onFault={setDownloadFault}
        />
        <CopyButton label="Copy link" text={link.href} icon={Link} />
      </div>
      <div class="outcome-content">{content()}</div>
      <div class="facts" role="status">
        {run.isRunning && (
          <span class="facts-warning">
            <LoaderCircle class="spinning" aria-hidden="true" />
            {run.finished ? 'Running. This is the previous result.' : 'Running…'}
          </span>
        )}
        {isEdited && !run.isRunning && sent && (
          <span class="facts-warning">Out of date: the query has changed since it ran.</span>
        )}
        {!isStale && run.finished && <Facts finished={run.finished} />}
        {downloadFault !== undefined && (
          <span class="facts-warning">Not downloaded. {messageOf(downloadFault)}</span>
        )}
        {sent && unapplied > 0 && (
          <span class="facts-warning">
            {unapplied === 1 ? '1 unfinished item is' : `${unapplied} unfinished items are`} not
            applied
          </span>
        )}
      </div>
    </section>
  )
}

function Answered({ workspace: { draft, change, fields }, run }: OutcomeProps): VNode {
  const { error, finished } = run
  const answer = useMemo(() => finished && headed(finished, fields), [finished, fields])
  if (error instanceof LedgeError && error.diagnostics.length > 0) return <Mistakes error={error} />
  if (error !== undefined) return <Failed error={error} retry={() => run.again()} />
  if (!finished || !answer) return <Loading label="Running the query…" />
  return (
    <Result
      answer={answer}
      measures={finished.measures}
      grains={finished.grains}
      display={draft.display ?? {}}
      onDisplay={(display) => change({ ...draft, display })}
      order={isBuilt(draft) ? draft.order : undefined}
      onSort={isBuilt(draft) ? (column) => change(cycleSort(draft, column)) : undefined}
    />
  )
}

function Mistakes({ error }: { error: LedgeError }): VNode {
  return (
    <div class="state failed" role="alert">
      <CircleAlert aria-hidden="true" />
      <h2>This query cannot run</h2>
      {error.diagnostics.map((diagnostic, index) => {
        const { file, line, column } = diagnostic
        const isInText = (file === 'aql' || file === 'malloy') && line !== undefined
        return (
          <p key={index}>
            {isInText && <b>{`Line ${line}, column ${column ?? 1}: `}</b>}
            {describeDiagnostic(diagnostic)}
          </p>
        )
      })}
    </div>
  )
}
