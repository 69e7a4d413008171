import assert from 'node:assert/strict'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { randomSecret } from '../../cli/files.ts'
import { type Bundle, productionBundle } from '../../cli/worker/bundle.ts'
import { startWorkerd } from '../../cli/worker/workerd.ts'
import { printTable } from '../measure.ts'
import type { Stage } from '../stage.ts'
import { inspect } from './inspector.ts'
import { placeFinder } from './places.ts'
import { makeProject, type Project } from './project.ts'
import { push } from './rig.ts'

/** Sources in all, and in each file. The last is near the limits in compiler/malloy/limits.ts. */
const SHAPES: readonly (readonly [number, number])[] = [
  [200, 1],
  [200, 10],
  [200, 200],
  [440, 10],
]

/** Code at which a compile holds the most. */
const PEAKS: ReadonlyMap<string, string> = new Map([
  ['Files parsed', 'await schemas.fetch(\n'],
  ['Units written', 'units.set(INDEX_KEY'],
  ['Queries translated', 'await schemas.fetch(planned'],
  ['Version made', 'return { id: await contentHash('],
])

/** The heap of one isolate in workerd that compiles a Malloy project and then serves it. */
export async function malloyHeap(stage: Stage): Promise<void> {
  const bundle = await productionBundle()
  const columns: Map<string, string>[] = []
  for (const [sources, sourcesInFile] of SHAPES) {
    const project = makeProject(sources, sourcesInFile)
    await stage.load(project.tables)
    const folder = await mkdtemp(join(tmpdir(), 'ledge-heap-'))
    try {
      columns.push(await measure(stage, bundle, project, folder))
    } finally {
      await rm(folder, { recursive: true, force: true })
    }
  }
  console.log(`Live heap in workerd for a Malloy project, of the platform's 128 MB\n`)
  printTable(
    ['', ...SHAPES.map(([sources, count]) => `${sources} sources, ${count} in a file`)],
    Array.from(columns[0]?.keys() ?? [], (row) => [row, ...columns.map((it) => it.get(row) ?? '')]),
  )
}

async function measure(
  stage: Stage,
  bundle: Bundle,
  project: Project,
  folder: string,
): Promise<Map<string, string>> {
  const token = randomSecret()
  const options = { ...bundle.options, inspectorPort: 0, unsafeInspectorProxy: true }
  const { origin, miniflare, stop } = await startWorkerd({
    bundle: { ...bundle, options },
    secrets: { ...stage.env, LEDGE_ADMIN_TOKEN: token },
    folder,
  })
  async function call(path: string, body?: object): Promise<void> {
    const response = await fetch(`${origin}/v1/projects/heap/${path}`, {
      headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
      ...(body && { method: 'POST', body: JSON.stringify(body) }),
    })
    assert.equal(response.status, 200, await response.text())
  }

  try {
    const inspector = await inspect(miniflare, bundle.name)
    const figures = new Map<string, string>()
    async function note(moment: string): Promise<number> {
      const megabytes = await inspector.liveHeap()
      figures.set(moment, `${megabytes.toFixed(0)} MB`)
      return megabytes
    }
    const placeOf = placeFinder(bundle)
    for (const [moment, code] of PEAKS) {
      await inspector.stopAt(placeOf(code), () => note(moment))
    }

    await note('Started')
    await push(project, join(folder, 'models'), origin.replace('//', `//bench:${token}@`))
    for (const moment of PEAKS.keys()) assert(figures.has(moment), `"${moment}" was not reached`)
    const before = await note('After the push')
    await call('catalog')
    for (const dataset of project.sources) await call('query', { dataset, view: 'overview' })
    const after = await note('Catalog read, every source queried')
    const { objects } = await (await miniflare.getR2Bucket('STORE')).list()
    const stored = objects.reduce((sum: number, { size }: { size: number }) => sum + size, 0) / 1e6
    figures.set('Size of the version', `${stored.toFixed(1)} MB`)
    figures.set('Heap gained in serving, per stored byte', ((after - before) / stored).toFixed(2))
    return figures
  } finally {
    await stop()
  }
}
