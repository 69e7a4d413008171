import assert from 'node:assert/strict'
import { productionBundle } from '../../cli/worker/bundle.ts'
import { noteOutcome } from '../goals.ts'
import { printTable } from '../measure.ts'
import { oneDataset } from '../scale/one-dataset.ts'
import { scaleProject } from '../scale/project.ts'
import { startRemote } from '../scale/remote.ts'
import type { Stage } from '../stage.ts'
import { inspect } from './inspector.ts'
import { placeFinder } from './places.ts'
import { type Layout, MODELS, WORKLOAD_TABLES, workloadOf } from './workload.ts'

const PLATFORM_MB: number = 128
const GOAL_MB: number = 80

const LAYOUTS: readonly Layout[] = [
  { name: '100 datasets', files: scaleProject(MODELS).aml, datasets: MODELS / 10 },
  { name: 'one dataset', files: oneDataset(MODELS), datasets: 1 },
]

/** Code at which a stage holds the most, and on which of its passes in a step the heap is read. */
const STOPS: ReadonlyMap<string, readonly [code: string, every: number]> = new Map([
  ['models read', ['diagnostics: problems.sorted()', 1]],
  ['dataset checked', ["return { name, language: 'aml', label", 50]],
  ['project checked', ['tidied([...diagnostics, ...verdicts.diagnostics()])', 1]],
  ['version made', ['return { id: await contentHash(', 1]],
  ['version stored', ['this.#staged.set(', 1]],
  ['answer whole', ['return new LargeBody(', 1]],
])

/** A step's highest readings, in megabytes. */
interface Peak {
  live: number
  /** Where `live` was read. */
  place: string
  /** Read before the collection, so with the garbage since the reading before. */
  used: number
}

/** The highest heap of one isolate that both compiles and serves 1,000 AML models. */
export async function peakHeap(stage: Stage): Promise<void> {
  await stage.load(WORKLOAD_TABLES)
  let highest = 0
  for (const layout of LAYOUTS) {
    const peaks = await measure(stage, layout)
    printTable(
      [`Highest heap, ${layout.name}`, 'Live', 'Where', 'With garbage'],
      Array.from(peaks, ([step, { live, place, used }]) => [
        step,
        `${live.toFixed(0)} MB`,
        place,
        `${used.toFixed(0)} MB`,
      ]),
    )
    highest = Math.max(highest, ...Array.from(peaks.values(), ({ live }) => live))
  }
  noteOutcome({
    work: 'Peak live heap with 1,000 models',
    beside: `The platform's ${PLATFORM_MB} MB`,
    ratio: highest / PLATFORM_MB,
    goal: GOAL_MB / PLATFORM_MB,
    whole: { size: PLATFORM_MB, unit: 'MB' },
  })
}

async function measure(stage: Stage, layout: Layout): Promise<Map<string, Peak>> {
  const bundle = await productionBundle()
  const remote = await startRemote(stage, true)
  try {
    const inspector = await inspect(remote.miniflare, bundle.name)
    const placeOf = placeFinder(bundle)
    const peaks = new Map<string, Peak>()
    const passes = new Map<string, number>()
    const unreached = new Set(STOPS.keys())
    let step = 'Started'
    async function read(place: string): Promise<void> {
      const peak = peaks.get(step) ?? { live: 0, place, used: 0 }
      peaks.set(step, peak)
      peak.used = Math.max(peak.used, await inspector.usedHeap())
      const live = await inspector.liveHeap()
      if (live > peak.live) Object.assign(peak, { live, place })
    }
    await read('afterwards')
    for (const [place, [code, every]] of STOPS) {
      await inspector.stopAt(placeOf(code), async () => {
        const earlier = passes.get(place) ?? 0
        passes.set(place, earlier + 1)
        unreached.delete(place)
        if (earlier % every === 0) await read(place)
      })
    }
    for (const [name, run] of workloadOf(remote, layout)) {
      step = name
      passes.clear()
      await run()
      await read('afterwards')
    }
    assert.deepEqual([...unreached], [], 'the isolate was not stopped at every place')
    return peaks
  } finally {
    await remote.stop()
  }
}
