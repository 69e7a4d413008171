import fc from 'fast-check'
import { expect } from 'vitest'
import type { Incremental } from '../../compiler/persistence.ts'
import type { Builder, BuildJob } from '../../warehouse/builder.ts'
import { jobFor } from './building.ts'

const COLUMNS = ['a', 'b', 'at', 'amount']

interface Site {
  readonly builder: Builder
  /** Replaces the rows of the table `event`, which has those columns. */
  load(rows: readonly object[]): Promise<unknown>
  sorted(table: string): Promise<unknown>
}

export function nextRun(before: BuildJob, incremental: Incremental, inPlace = true): BuildJob {
  return jobFor(before.sql, [...before.columns], {
    customDdl: before.customDdl,
    increment: { ...incremental, base: before.target },
    ...(inPlace ? { target: before.target } : {}),
  })
}

/** After random changes within the window, an increment must equal a full build. */
export async function checkIncrements(site: Site, numRuns: number) {
  const { builder, sorted } = site
  const row = fc.record({
    a: fc.option(fc.integer({ min: 0, max: 5 }), { freq: 4 }),
    b: fc.constantFrom('x', '', null),
    at: fc.option(fc.integer({ min: 0, max: 4 }), { freq: 6 }),
    amount: fc.integer({ min: 0, max: 2 }),
  })
  const step = fc.record({
    written: fc.array(row, { maxLength: 6 }),
    deletesAmount: fc.integer({ min: 0, max: 4 }),
    inPlace: fc.boolean(),
  })
  const story = fc.record({
    key: fc.constantFrom<('a' | 'b' | 'at')[]>([], ['a'], ['a', 'b'], ['a', 'at']),
    lookback: fc.constantFrom(0, 2),
    first: fc.array(row, { maxLength: 10 }),
    steps: fc.array(step, { minLength: 2, maxLength: 3 }),
  })
  await fc.assert(
    fc.asyncProperty(story, async ({ key, lookback, first, steps }) => {
      let rows: typeof first = []
      async function write(written: typeof first) {
        for (const next of written) {
          const isSame = (old: typeof next) => key.every((name) => old[name] === next[name])
          rows = [...rows.filter((old) => key.length === 0 || !isSame(old)), next]
        }
        await site.load(rows)
      }
      await write(first)
      let job = jobFor('SELECT * FROM event', COLUMNS)
      await builder.start(job, 30_000)
      for (const { written, deletesAmount, inPlace } of steps) {
        const places = rows.flatMap(({ at }) => at ?? [])
        const lowest = places.length === 0 ? -9 : Math.max(...places) - lookback
        rows = rows.filter(({ at, amount }) => amount !== deletesAmount || (at ?? lowest) < lowest)
        await write(
          written.map((next) => ({ ...next, at: next.at === null ? null : lowest + next.at })),
        )
        const incremental = {
          column: 'at',
          key,
          ...(lookback && { lookback: { amount: lookback } }),
        }
        job = nextRun(job, incremental, inPlace)
        expect(await builder.start(job, 30_000)).toEqual({ state: 'done', rows: rows.length })
        expect(await sorted(builder.quote(job.target))).toEqual(await sorted('event'))
      }
    }),
    { seed: 20_240_229, numRuns },
  )
}
