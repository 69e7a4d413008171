import type { VNode } from 'preact'
import type { Catalog, Cell, Change, Diff } from '../../../client/index.ts'
import { Paged } from '../../ui/paged.tsx'
import { counted, shortId } from '../../ui/wording.ts'
import { differenceOf, grouped } from './difference.ts'

const TONES: Readonly<Record<Change['kind'], string>> = {
  added: 'good',
  removed: 'bad',
  changed: 'warn',
}

interface ChangesProps {
  readonly diff: Diff
  readonly catalog: Catalog | undefined
  /** The totals are still to come. */
  readonly isBusy: boolean
}

export function Changes({ diff, catalog, isBusy }: ChangesProps): VNode {
  const changes = diff.changes.toSorted((a, b) => rankOf(a) - rankOf(b))
  const breaking = changes.filter((change) => change.breaking).length
  return (
    <>
      <p class="changes-summary" role="status">
        <strong>
          {counted(changes.length, 'change')}, {breaking || 'none'} breaking
        </strong>
        <small>
          version <code>{shortId(diff.from)}</code> to <code>{shortId(diff.to)}</code> ·{' '}
          {isBusy ? 'asking for the totals…' : 'values are grand totals'}
        </small>
      </p>
      <Paged items={changes} step={50}>
        {(shown) => (
          // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it
          <div class="changes-frame" tabIndex={0}>
            <table class="page-table changes" aria-busy={isBusy}>
              <thead>
                <tr>
                  <th>Field</th>
                  <th>Change</th>
                  <th class="figure">Before</th>
                  <th class="figure">After</th>
                  <th class="figure">Difference</th>
                </tr>
              </thead>
              {shown.map((change, index) => (
                <ChangeRows key={index} change={change} isNumber={mayBeNumber(change, catalog)} />
              ))}
            </table>
          </div>
        )}
      </Paged>
    </>
  )
}

/** What breaks callers, then what may move a number, then the rest. */
function rankOf({ breaking, kind, role }: Change): number {
  if (breaking) return 0
  return kind === 'changed' && role === 'measure' ? 1 : 2
}

/** A diff does not tell the text `'007'` from a number. */
function mayBeNumber({ dataset, model, field }: Change, catalog: Catalog | undefined): boolean {
  const owner = catalog?.datasets.find((it) => it.name === dataset && it.model === model)
  return (owner?.measures.find(({ name }) => name === field)?.type ?? 'number') === 'number'
}

function ChangeRows({ change, isNumber }: { change: Change; isNumber: boolean }): VNode {
  const { kind, dataset, model, field, role, breaking, aspects = [], before, after } = change
  const areDigits = isNumber && typeof before === 'string' && typeof after === 'string'
  const difference = areDigits ? differenceOf(before, after) : undefined
  const { before_error, after_error } = change
  return (
    <tbody>
      <tr>
        <th scope="row">
          {field ?? dataset}
          <small>
            {field === null ? 'dataset' : `${role ?? 'field'} in ${dataset}`}
            {model && ` (${model})`}
          </small>
        </th>
        <td>
          {breaking && <span class="tag alarm">breaking</span>}{' '}
          <span class={`tag ${TONES[kind]}`}>{kind}</span> <small>{aspects.join(', ')}</small>
        </td>
        <Total label="Before" value={before} error={before_error} isNumber={isNumber} />
        <Total label="After" value={after} error={after_error} isNumber={isNumber} />
        <td class="figure" data-label="Difference">
          {difference?.isZero && <span class="page-muted">0</span>}
          {difference?.isZero === false && (
            <span>
              <strong>
                <Digits text={difference.amount} />
              </strong>{' '}
              <small>{difference.percent}</small>
            </span>
          )}
        </td>
      </tr>
      {(before_error || after_error) && (
        <tr class="remarks">
          <td colSpan={5}>
            {before_error && <p class="notice bad">Before: {before_error}</p>}
            {after_error && <p class="notice bad">After: {after_error}</p>}
          </td>
        </tr>
      )}
    </tbody>
  )
}

interface TotalProps {
  readonly label: string
  readonly value: Cell | undefined
  readonly error: string | undefined
  readonly isNumber: boolean
}

function Total({ label, value, error, isNumber }: TotalProps): VNode {
  const text = typeof value === 'string' ? value : JSON.stringify(value)
  return (
    <td class="figure" data-label={label}>
      {error !== undefined && <span class="page-error">no total</span>}
      {value !== undefined && (isNumber ? <Digits text={grouped(text)} /> : <span>{text}</span>)}
    </td>
  )
}

/** Breaks only after a comma, since a number broken elsewhere reads as two. */
function Digits({ text }: { text: string }): VNode {
  const parts = text.split(/(?<=,)/)
  return <span class="digits">{parts.flatMap((part, index) => [part, <wbr key={index} />])}</span>
}
