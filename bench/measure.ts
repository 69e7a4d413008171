export interface Timing {
  /** Milliseconds. */
  readonly median: number
  /** The middle half of the runs, as a fraction of the median. */
  readonly spread: number
}

const WARM_UPS: number = 2

/** Runs the contenders in turn, round after round, so that a busy machine slows them alike. */
export function race(
  contenders: readonly (() => Promise<unknown>)[],
  rounds: number,
  clock: () => number = () => performance.now(),
  warmUps: number = WARM_UPS,
): Promise<Timing[]> {
  async function time(run: () => Promise<unknown>): Promise<number> {
    const started = clock()
    await run()
    return clock() - started
  }
  return inTurns(contenders, rounds, time, warmUps)
}

/** As `race`, for work that times its own part and gives that time. */
export async function inTurns<Side>(
  sides: readonly Side[],
  rounds: number,
  time: (side: Side) => Promise<number>,
  warmUps: number = 0,
): Promise<Timing[]> {
  const runs = sides.map((side) => ({ side, times: [] as number[] }))
  for (let round = -warmUps; round < rounds; round++) {
    for (const { side, times } of round % 2 === 0 ? runs : runs.toReversed()) {
      const taken = await time(side)
      if (round >= 0) times.push(taken)
    }
  }
  return runs.map(({ times }) => summarise(times))
}

/** Of one call, where each run made `calls` of them. */
export function perCall({ median, spread }: Timing, calls: number): Timing {
  return { median: median / calls, spread }
}

export function summarise(times: readonly number[]): Timing {
  const sorted = times.toSorted((a, b) => a - b)
  const quantile = (fraction: number): number =>
    sorted[Math.round((sorted.length - 1) * fraction)] ?? Number.NaN
  const median = quantile(0.5)
  return { median, spread: median === 0 ? 0 : (quantile(0.75) - quantile(0.25)) / median }
}

export function describeTiming({ median, spread }: Timing): string {
  const time =
    median < 0.2
      ? `${(median * 1000).toFixed(median < 0.01 ? 1 : 0)} µs`
      : `${median.toFixed(median < 10 ? 2 : 0)} ms`
  return `${time} ±${Math.round(spread * 50)}%`
}

export function printTable(
  headings: readonly string[],
  rows: readonly (readonly string[])[],
): void {
  const lines = [headings, headings.map(() => '---'), ...rows]
  console.log(`${lines.map((cells) => `| ${cells.join(' | ')} |`).join('\n')}\n`)
}
