import { printTable } from '../measure.ts'
import type { Stage } from '../stage.ts'
import { cachedTime } from './cached.ts'
import { largeTime } from './large.ts'
import { startRig } from './rig.ts'
import { LARGE_TABLE, modelFile, SMALL_TABLE } from './shop.ts'
import { countTrips, describeTrips } from './trips.ts'
import { uncachedTime } from './uncached.ts'

/** Queries over HTTP on the production bundle, beside other Workers in the same workerd. */
export async function httpTime(stage: Stage): Promise<void> {
  await stage.load([...SMALL_TABLE, ...LARGE_TABLE])
  await printTrips(stage)
  const rig = await startRig({
    secrets: stage.env,
    files: {
      'sales.aml': modelFile('sale'),
      'lines.aml': modelFile('line'),
      // So that the cached answer outlasts its measurement.
      'ledge.json': JSON.stringify({ cache_seconds: 600 }),
    },
    others: { empty: 'empty.ts', replay: 'replay.ts', bare: 'bare.ts' },
  })
  try {
    await cachedTime(rig)
    await uncachedTime(rig)
    await largeTime(rig)
  } finally {
    await rig.stop()
  }
}

async function printTrips({ env }: Stage): Promise<void> {
  const isLocal = (kind: string): boolean => kind.startsWith('Cache API')
  printTable(
    ['Round trips', 'Waited for', 'Waited for, within the location', 'In the background'],
    Object.entries(await countTrips(env)).map(([name, { waited, background }]) => [
      name,
      ...[waited.filter((kind) => !isLocal(kind)), waited.filter(isLocal), background].map(
        describeTrips,
      ),
    ]),
  )
}
