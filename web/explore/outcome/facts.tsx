import { Database, Timer, TriangleAlert, Zap } from 'lucide-preact'
import type { VNode } from 'preact'
import { counted, shortId } from '../../ui/wording.ts'
import type { Finished } from '../query/use-run.ts'

export function Facts({ finished: { answer, milliseconds } }: { finished: Finished }): VNode {
  const { rows, truncated, tables, served, version } = answer
  const stages = Object.entries(served.timings).map(([stage, time]) => `${stage} ${timeOf(time)}`)
  const { warehouse } = served.timings
  return (
    <>
      <b>{counted(rows.length, 'row')}</b>
      {truncated && (
        <span class="facts-warning">
          <TriangleAlert aria-hidden="true" /> More past the limit
        </span>
      )}
      <span title={stages.join(', ')}>
        <Timer aria-hidden="true" /> {timeOf(milliseconds)}
        {warehouse !== undefined && `, ${timeOf(warehouse)} in the warehouse`}
      </span>
      <span>
        <Zap aria-hidden="true" /> {served.isCached ? 'Cached' : 'Not cached'}
      </span>
      {tables.map(({ name, built_at }) => (
        <span key={name} title="A persisted table that was read">
          <Database aria-hidden="true" /> {name}, built{' '}
          {new Date(built_at).toLocaleString([], { dateStyle: 'medium', timeStyle: 'short' })}
        </span>
      ))}
      <code title={`Version ${version}`}>{shortId(version)}</code>
    </>
  )
}

function timeOf(milliseconds: number): string {
  if (milliseconds < 1000) return `${Math.round(milliseconds)} ms`
  return `${(milliseconds / 1000).toFixed(1)} s`
}
