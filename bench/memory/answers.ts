import assert from 'node:assert/strict'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { randomSecret } from '../../cli/files.ts'
import { productionBundle } from '../../cli/worker/bundle.ts'
import { startWorkerd } from '../../cli/worker/workerd.ts'
import { printTable } from '../measure.ts'
import type { Stage } from '../stage.ts'
import { ANSWER_SHAPES, type AnswerShape } from './answer-shapes.ts'
import { inspect } from './inspector.ts'
import { placeFinder } from './places.ts'
import { push } from './rig.ts'

const AT_ONCE: number = 3

const ROW_COUNTERS = {
  json: (body: Buffer): number => JSON.parse(String(body)).rows.length,
  // No shape has a line break in a cell.
  csv: (body: Buffer): number => String(body).split('\r\n').length - 2,
} as const
type Format = keyof typeof ROW_COUNTERS

/** The code at which an answer is whole, while the others wait with their share. */
const WHOLE: string = 'return new LargeBody('

/** The heap of one isolate in workerd while it gives the largest answers that are allowed. */
export async function answerHeap(stage: Stage): Promise<void> {
  await stage.load(ANSWER_SHAPES.map(({ view }, at) => `CREATE VIEW answer${at} AS ${view}`))
  const folder = await mkdtemp(join(tmpdir(), 'ledge-heap-'))
  try {
    await measure(stage, folder)
  } finally {
    await rm(folder, { recursive: true, force: true })
  }
}

async function measure(stage: Stage, folder: string): Promise<void> {
  const token = randomSecret()
  const bundle = await productionBundle()
  const options = { ...bundle.options, inspectorPort: 0, unsafeInspectorProxy: true }
  const { origin, miniflare, stop } = await startWorkerd({
    bundle: { ...bundle, options },
    secrets: { ...stage.env, LEDGE_ADMIN_TOKEN: token, LEDGE_STATEMENT_SECONDS: '80' },
    folder,
  })

  /** The answer, or undefined if the isolate had no room for it. */
  async function ask(shape: AnswerShape, format: Format): Promise<Buffer | undefined> {
    const malloy = `run: answer${ANSWER_SHAPES.indexOf(shape)} -> { ${shape.query ?? 'select: *'} }`
    const response = await fetch(`${origin}/v1/projects/heap/query?format=${format}`, {
      method: 'POST',
      headers: {
        authorization: `Bearer ${token}`,
        'cache-control': 'no-store',
        connection: 'close',
      },
      body: JSON.stringify({ malloy, limit: shape.rows }),
    })
    const body = Buffer.from(await response.arrayBuffer())
    assert([200, 503].includes(response.status), `${shape.name}: ${body.subarray(0, 300)}`)
    return response.ok ? body : undefined
  }

  try {
    const sources = ANSWER_SHAPES.map((_, at) => `source: answer${at} is w.table('answer${at}')`)
    const files = { 'answers.malloy': sources.join('\n') }
    await push({ files }, join(folder, 'models'), origin.replace('//', `//bench:${token}@`))

    const inspector = await inspect(miniflare, bundle.name)
    const placeOf = placeFinder(bundle)
    let samples: number[] = []
    const sample = async (): Promise<number> => samples.push(await inspector.liveHeap())
    await inspector.stopAt(placeOf(WHOLE), sample)

    async function peakOf(
      shape: AnswerShape,
      format: Format,
      count: number,
    ): Promise<[Buffer[], string]> {
      samples = []
      const bodies = await Promise.all(Array.from({ length: count }, () => ask(shape, format)))
      const given = bodies.filter((body) => body !== undefined)
      for (const body of given) assert.equal(ROW_COUNTERS[format](body), shape.rows)
      assert(
        samples.length >= Math.max(1, given.length),
        `${shape.name}: the isolate was not stopped as it wrote`,
      )
      return [given, megabytes(Math.max(...samples))]
    }

    console.log(`Live heap in workerd: ${megabytes(await inspector.liveHeap())} before any query\n`)
    const table: string[][] = []
    for (const shape of ANSWER_SHAPES) {
      if (shape.peak) await inspector.stopAt(placeOf(shape.peak), sample)
      for (const format of ['json', 'csv'] as const) {
        const [[body], alone] = await peakOf(shape, format, 1)
        const [given, together] = await peakOf(shape, format, AT_ONCE)
        const size = megabytes((body?.length ?? 0) / 1e6)
        const after = megabytes(await inspector.liveHeap())
        table.push([shape.name, format, size, alone, together, `${AT_ONCE - given.length}`, after])
      }
    }
    printTable(
      ['Answer', 'As', 'Size', 'Alone', `${AT_ONCE} at once`, 'Given 503', 'Afterwards'],
      table,
    )
  } finally {
    await stop()
  }
}

function megabytes(amount: number): string {
  return `${amount.toFixed(0)} MB`
}
