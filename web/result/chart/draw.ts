// The one module that loads chart.js.
import {
  BarController,
  BarElement,
  CategoryScale,
  Chart,
  type ChartDataset,
  type ChartOptions,
  LinearScale,
  LineController,
  LineElement,
  type Plugin,
  PointElement,
  type Scale,
  type ScaleOptions,
  Tooltip,
  type TooltipItem,
} from 'chart.js'
import { exactCell, formatCell } from '../format.ts'
import { tickLabels } from '../format-number.ts'
import type { Axis } from './axis.ts'
import { heightOf, type Panel, type Plot, type Series, slotName } from './plot.ts'

type Kind = Plot['kind']
type Points = (number | null | { x: number; y: number | null })[]
/** Reads a custom property of the theme. */
type Theme = (name: string) => string

const TICK_ROOM: number = 90
/** So that panels above one another line up. */
const VALUE_AXIS_WIDTH: number = 72
const FEW_POINTS: number = 60

Chart.register(
  BarController,
  BarElement,
  CategoryScale,
  LinearScale,
  LineController,
  LineElement,
  PointElement,
  Tooltip,
)

/** Gives the function that takes the chart down. */
export function draw(canvas: HTMLCanvasElement, plot: Plot, panel: Panel): () => void {
  const style = getComputedStyle(canvas)
  const theme: Theme = (name) => style.getPropertyValue(`--${name}`)
  Chart.defaults.font.family = style.fontFamily
  const { kind, axis, slots } = plot
  const values = valueScale(plot, panel, theme)
  const chart = new Chart<Kind, Points, string>(canvas, {
    type: kind,
    data: {
      labels: axis ? [] : slots.map((_, slot) => slotName(plot, slot)),
      datasets: panel.series.map((series) => datasetOf(plot, series, theme)),
    },
    options: {
      animation: false,
      maintainAspectRatio: false,
      layout: { padding: { right: 8 } },
      indexAxis: axis ? 'x' : 'y',
      ...(axis && { parsing: false, normalized: true }),
      interaction: { mode: 'index', axis: axis ? 'x' : 'y', intersect: false },
      scales: axis
        ? { x: placeScale(plot, axis, theme), y: values }
        : { x: values, y: categoryScale(plot, theme) },
      plugins: { tooltip: tooltipOf(plot, panel, theme) },
    } as ChartOptions<Kind>,
    plugins: kind === 'line' ? [dots(panel, theme)] : [],
  })
  return () => chart.destroy()
}

function colourOf({ colour }: Series, theme: Theme): string {
  return theme(`series-${colour + 1}`)
}

function datasetOf(plot: Plot, series: Series, theme: Theme): ChartDataset<Kind, Points> {
  const colour = colourOf(series, theme)
  const heights = series.cells.map(heightOf)
  const data = plot.axis
    ? plot.slots.map(({ place }, slot) => ({ x: place, y: heights[slot] ?? null }))
    : heights
  const common = { label: series.name, data, backgroundColor: colour, borderColor: colour }
  if (plot.kind === 'bar') return { ...common, maxBarThickness: 56, borderRadius: 2 }
  return {
    ...common,
    borderWidth: heights.length > 500 ? 1 : 2,
    borderJoinStyle: 'round',
    pointRadius: 0,
    pointHoverRadius: 4,
    clip: 6,
  }
}

/** A point between two gaps has no line, so it needs a dot. A radius for each point is far slower. */
function dots({ series }: Panel, theme: Theme): Plugin<Kind> {
  const dotted = series.map(({ cells }) => {
    const isDrawn = (slot: number): boolean => heightOf(cells[slot]) !== null
    const needsDot = (slot: number): boolean =>
      cells.length <= FEW_POINTS || !(isDrawn(slot - 1) || isDrawn(slot + 1))
    return [...cells.keys()].filter((slot) => isDrawn(slot) && needsDot(slot))
  })
  const colours = series.map((one) => colourOf(one, theme))
  return {
    id: 'dots',
    afterDatasetDraw({ ctx }, { index, meta }): void {
      ctx.save()
      ctx.fillStyle = colours[index] ?? ''
      for (const slot of dotted[index] ?? []) {
        const { x = 0, y = 0 } = meta.data[slot] ?? {}
        ctx.beginPath()
        ctx.arc(x, y, meta.data.length > 500 ? 1.5 : 2.5, 0, 2 * Math.PI)
        ctx.fill()
      }
      ctx.restore()
    },
  }
}

function valueScale(plot: Plot, { measures, series }: Panel, theme: Theme): ScaleOptions<'linear'> {
  const format = measures[0]?.format ?? null
  const isWhole = series.every(({ cells }) =>
    cells.every((cell) => Number.isInteger(heightOf(cell) ?? 0)),
  )
  return {
    type: 'linear',
    position: plot.axis ? 'left' : 'top',
    beginAtZero: true,
    border: { display: false },
    grid: {
      drawTicks: false,
      color: ({ tick }) => theme(tick?.value === 0 ? 'muted' : 'border'),
    },
    ticks: {
      color: theme('muted'),
      padding: 8,
      maxTicksLimit: 7,
      autoSkipPadding: plot.axis ? 4 : 16,
      maxRotation: 0,
      ...(isWhole && { precision: 0 }),
      callback: (_, index, ticks) =>
        tickLabels(
          ticks.map(({ value }) => value),
          format,
        )[index],
    },
    afterFit(scale: Scale): void {
      if (plot.axis && plot.panels.length > 1) scale.width = Math.max(scale.width, VALUE_AXIS_WIDTH)
    },
  }
}

function placeScale({ kind, slots }: Plot, axis: Axis, theme: Theme): ScaleOptions<'linear'> {
  const [first, last] = [slots[0]?.place ?? 0, slots.at(-1)?.place ?? 0]
  const step = axis.step ?? ((last - first) / slots.length || 1)
  const margin = kind === 'bar' || first === last ? step / 2 : 0
  let labels: string[] = []
  return {
    type: 'linear',
    min: first - margin,
    max: last + margin,
    offset: false,
    border: { color: theme('border') },
    grid: { drawOnChartArea: false, offset: false, color: theme('border') },
    afterBuildTicks(scale: Scale): void {
      const ticks = axis.ticks(first, last, Math.max(2, (scale.chart.width - 60) / TICK_ROOM))
      labels = ticks.map(({ label }) => label)
      scale.ticks = ticks.map(({ value }) => ({ value }))
    },
    ticks: { color: theme('muted'), maxRotation: 0, callback: (_, index) => labels[index] },
  }
}

function categoryScale(plot: Plot, theme: Theme): ScaleOptions<'category'> {
  return {
    type: 'category',
    border: { display: false },
    grid: { display: false },
    ticks: {
      color: theme('text'),
      autoSkip: false,
      callback(_, slot): string {
        const letters = [...slotName(plot, slot)]
        const room = Math.min(36, Math.floor(this.chart.width / 20))
        return letters.length > room ? `${letters.slice(0, room - 1).join('')}…` : letters.join('')
      },
    },
  }
}

/** Reads the answer's own cells, so that no digit has been through a double. */
function tooltipOf(plot: Plot, { series }: Panel, theme: Theme): object {
  const cellOf = ({ datasetIndex, dataIndex }: TooltipItem<Kind>): Series['cells'][number] =>
    series[datasetIndex]?.cells[dataIndex]
  return {
    backgroundColor: theme('surface'),
    borderColor: theme('border'),
    borderWidth: 1,
    titleColor: theme('text'),
    bodyColor: theme('text'),
    multiKeyBackground: 'transparent',
    padding: 10,
    boxPadding: 4,
    filter: (item: TooltipItem<Kind>) => cellOf(item) !== undefined,
    callbacks: {
      title: ([item]: TooltipItem<Kind>[]) => (item ? slotName(plot, item.dataIndex) : ''),
      label(item: TooltipItem<Kind>): string {
        const { name, measure = plot.along } = series[item.datasetIndex] ?? {}
        const shown = formatCell(cellOf(item), measure)
        const exact = exactCell(cellOf(item), measure)
        return `${name}: ${shown}${exact === undefined ? '' : ` (${exact})`}`
      },
    },
  }
}
