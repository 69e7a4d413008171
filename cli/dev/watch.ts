import { setTimeout as sleep } from 'node:timers/promises'
import { messageOf } from '../failure.ts'
import { stampOf } from '../model-folder.ts'
import { announceFault } from '../terminal/output.ts'

const SHORTEST_PAUSE_MS: number = 150

/** Looking at a very large folder takes at most about a tenth of the time. */
const PAUSE_PER_LOOK: number = 10

/**
 * Calls `onChange`, one call at a time, when the model files differ from `stamp` and have come to
 * rest. It polls, because change events are lost on mounted folders and when editors save by rename.
 */
export function watchFolder(
  folder: string,
  stamp: string,
  onChange: () => Promise<void>,
): { stop(): void } {
  let isStopped = false

  async function poll(): Promise<void> {
    let handled = stamp
    let previous = stamp
    while (!isStopped) {
      const began = performance.now()
      const current = look(folder)
      const pause = Math.max(SHORTEST_PAUSE_MS, (performance.now() - began) * PAUSE_PER_LOOK)
      if (current !== handled && current === previous) {
        handled = current
        await onChange().catch((error: unknown) => {
          if (!isStopped) announceFault(`not deployed: ${messageOf(error)}`)
        })
      }
      previous = current
      await sleep(pause)
    }
  }

  void poll()
  return {
    stop(): void {
      isStopped = true
    },
  }
}

/** A folder that cannot be read is one more state, so that it is reported once and not each time. */
function look(folder: string): string {
  try {
    return stampOf(folder)
  } catch (error) {
    return messageOf(error)
  }
}
