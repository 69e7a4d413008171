import { Cron } from 'croner'
import { messageOf } from '../failure.ts'
import { announceFault } from '../terminal/output.ts'

/** Fires the Worker's cron triggers as Cloudflare does: in UTC, with the time that was due. */
export function startCron(expressions: readonly string[], origin: string): { stop(): void } {
  const jobs = expressions.map(
    // Cloudflare numbers the weekdays from 1 for Sunday.
    (cron) => new Cron(cron, { utcOffset: 0, alternativeWeekdays: true }, () => fire(cron, origin)),
  )
  return {
    stop(): void {
      for (const job of jobs) job.stop()
    },
  }
}

async function fire(cron: string, origin: string): Promise<void> {
  const time = String(Math.floor(Date.now() / 60_000) * 60_000)
  try {
    const response = await fetch(
      `${origin}/cdn-cgi/handler/scheduled?${new URLSearchParams({ cron, time })}`,
    )
    const outcome = await response.text()
    if (!response.ok) throw new Error(outcome)
  } catch (error) {
    announceFault(`the cron trigger failed: ${messageOf(error)}`)
  }
}
