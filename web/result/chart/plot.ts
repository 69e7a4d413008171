// What a chart draws. Each point is one cell of the answer: nothing is added up or filled in.
import type { Cell, Grain, Row } from '../../../client/index.ts'
import type { Misfit } from '../fit.ts'
import { countOf } from '../format.ts'
import { isTime, keyOf, labelsOf, nameOf, type Shape, type ShownColumn } from '../shape.ts'
import { type Axis, axisOf } from './axis.ts'

/** By column. */
export type Grains = Readonly<Record<string, Grain | undefined>>

export interface Plot {
  readonly kind: 'line' | 'bar'
  readonly along: ShownColumn
  /** The dimension whose values are the series. */
  readonly split: ShownColumn | undefined
  /** Undefined for bars of categories, which keep the answer's order. */
  readonly axis: Axis | undefined
  readonly slots: readonly Slot[]
  readonly panels: readonly Panel[]
  readonly notices: readonly string[]
}

/** A place along the chart. One with no value stands for missing periods, and breaks the lines. */
export interface Slot {
  readonly place: number
  readonly value?: Cell
  readonly key?: string
}

/** Series that share a scale. */
export interface Panel {
  readonly measures: readonly ShownColumn[]
  readonly series: readonly Series[]
}

export interface Series {
  readonly name: string
  readonly colour: number
  readonly measure: ShownColumn
  /** One for each slot. */
  readonly cells: readonly (Cell | undefined)[]
}

/** The rows with one value of `split`, by their value of `along`. */
type Strand = Map<string, Row>

/** As many as the palette keeps apart. */
const MAX_SERIES: number = 8
const MAX_MEASURES: number = 6
const MAX_CATEGORIES: number = 50
const MAX_BARS: number = 1000
/** Beside a measure this many times larger, another would lie flat. */
const LIKE_SCALES: number = 5

export function plotOf(kind: Plot['kind'], shape: Shape, grains?: Grains): Plot | Misfit {
  const { rows, dimensions } = shape
  const along =
    dimensions.find(isTime) ?? dimensions.find(({ type }) => kind === 'bar' || type === 'number')
  if (along === undefined) return { misfit: 'A chart needs a dimension.' }
  const others = dimensions.filter((column) => column !== along && varies(rows, column))
  const [split, ...rest] = others
  const all = strandsOf(rows, along, split)
  if (all === undefined) return collision(along, split, rest)

  const notices: string[] = []
  const measures = shape.measures.filter(({ type }) => type === 'number').slice(0, MAX_MEASURES)
  const undrawn = shape.measures.filter((column) => !measures.includes(column))
  if (undrawn.length > 0) {
    notices.push(`Not drawn: ${labelsOf(undrawn)}. A chart takes ${MAX_MEASURES} numeric measures.`)
  }
  const strands = largest(all, measures.slice(0, 1))
  if (split && strands.length < all.length) {
    const of = `${countOf(all.length, 'value')} of ${split.label}`
    notices.push(`Showing ${strands.length} of ${of}: those that reach furthest from zero.`)
  }

  const values = new Map(rows.map((row) => [keyOf(row, [along]), row[along.name] ?? null]))
  const texts = [...values.values()].filter((value) => value !== null).map(String)
  const axis =
    kind === 'line' || isTime(along) ? axisOf(along, texts, grains?.[along.name]) : undefined
  const placed = [...values]
    .map(([key, value], index) => ({ key, value, place: axis?.placeOf(String(value)) ?? index }))
    .filter(({ place }) => Number.isFinite(place))
    .sort((a, b) => a.place - b.place)
  if (placed.length === 0) return { misfit: `No value of ${along.label} has a place on an axis.` }
  if (placed.length < values.size) {
    notices.push(`Rows whose ${along.label} is NULL or not finite are not drawn.`)
  }
  const barsInSlot = split ? strands.length : measures.length
  const most = kind === 'line' ? Infinity : axis ? MAX_BARS / barsInSlot : MAX_CATEGORIES
  const kept = placed.slice(0, most)
  if (kept.length < placed.length) {
    const of = `${countOf(placed.length, 'value')} of ${along.label}`
    notices.push(`Showing the first ${kept.length.toLocaleString('en-US')} of ${of}.`)
  }
  const slots: Slot[] = kind === 'line' ? withGaps(kept, axis?.step) : kept
  if (rows.some((row) => measures.some(({ name }) => isEndless(row[name])))) {
    notices.push('NaN and infinite values are not drawn.')
  }

  const seriesOf = (measure: ShownColumn): Series[] =>
    strands.map((strand, index) => {
      const [first] = strand.values()
      return {
        name: split ? nameOf(first?.[split.name], split) : measure.label,
        colour: split ? index : measures.indexOf(measure),
        measure,
        cells: slots.map(({ key }) => (key ? strand.get(key)?.[measure.name] : undefined)),
      }
    })
  const groups = split ? measures.map((measure) => [measure]) : byScale(measures, rows)
  const panels = groups.map((group) => ({ measures: group, series: group.flatMap(seriesOf) }))
  return { kind, along, split, axis, slots, panels, notices }
}

/** Null where nothing is drawn. */
export function heightOf(cell: Cell | undefined): number | null {
  return cell === null || cell === undefined || isEndless(cell) ? null : Number(cell)
}

export function slotName({ axis, along, slots }: Plot, slot: number): string {
  const value = slots[slot]?.value
  return axis ? axis.nameOf(String(value)) : nameOf(value, along)
}

function isEndless(cell: Cell | undefined): boolean {
  return !Number.isFinite(Number(cell))
}

function varies(rows: readonly Row[], column: ShownColumn): boolean {
  const first = keyOf(rows[0] ?? {}, [column])
  return rows.some((row) => keyOf(row, [column]) !== first)
}

/** Undefined if two rows would be one point. */
function strandsOf(
  rows: readonly Row[],
  along: ShownColumn,
  split: ShownColumn | undefined,
): Strand[] | undefined {
  const strands = new Map<string, Strand>()
  for (const row of rows) {
    const [strandKey, key] = [split ? keyOf(row, [split]) : '', keyOf(row, [along])]
    const strand = strands.get(strandKey) ?? new Map()
    if (strand.has(key)) return undefined
    strands.set(strandKey, strand.set(key, row))
  }
  return [...strands.values()]
}

function collision(
  along: ShownColumn,
  split: ShownColumn | undefined,
  rest: readonly ShownColumn[],
): Misfit {
  const shared = labelsOf(split ? [along, split] : [along])
  const advice = rest.length > 0 ? ` Remove ${labelsOf(rest)}, or use a pivot.` : ''
  return { misfit: `Several rows have the same ${shared}, so their points would collide.${advice}` }
}

function peakOf(rows: Iterable<Row>, measures: readonly ShownColumn[]): number {
  let peak = 0
  for (const row of rows) {
    for (const { name } of measures) peak = Math.max(peak, Math.abs(heightOf(row[name]) ?? 0))
  }
  return peak
}

/** In the answer's order. */
function largest(strands: readonly Strand[], measures: readonly ShownColumn[]): Strand[] {
  return strands
    .map((strand, index) => ({ strand, index, peak: peakOf(strand.values(), measures) }))
    .sort((a, b) => b.peak - a.peak)
    .slice(0, MAX_SERIES)
    .sort((a, b) => a.index - b.index)
    .map(({ strand }) => strand)
}

function withGaps(slots: readonly Slot[], step: number | undefined): Slot[] {
  return slots.flatMap((slot, index) => {
    const next = (slots[index - 1]?.place ?? slot.place) + (step ?? Infinity)
    return next < slot.place ? [{ place: next }, slot] : [slot]
  })
}

/** Measures share a panel if they have one format and a like size. There is never a second axis. */
function byScale(measures: readonly ShownColumn[], rows: readonly Row[]): ShownColumn[][] {
  const groups: { peak: number; format: string | null; members: ShownColumn[] }[] = []
  for (const measure of measures) {
    const [peak, format] = [peakOf(rows, [measure]), measure.format]
    const like = groups.find(
      (group) =>
        group.format === format &&
        Math.max(peak, group.peak) <= Math.min(peak, group.peak) * LIKE_SCALES,
    )
    if (like) like.members.push(measure)
    else groups.push({ peak, format, members: [measure] })
  }
  return groups.map(({ members }) => members)
}
