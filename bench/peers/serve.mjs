import { parentPort } from 'node:worker_threads'

/**
 * Answers the calls of `startPeer` with these functions.
 * @param {Record<string, (argument: never) => unknown>} methods
 * @returns {void}
 */
export function serve(methods) {
  parentPort?.on('message', async ({ method, argument, times }) => {
    try {
      let value
      for (let run = 0; run < times; run++)
        value = await methods[method]?.(/** @type {never} */ (argument))
      parentPort?.postMessage({ value })
    } catch (error) {
      parentPort?.postMessage({ error: String(error) })
    }
  })
}
