/** Of a tool's text. Hosts commonly cut or refuse a result past 25,000 tokens. */
export const MAX_RESULT_BYTES: number = 40_000
/** What is left for a result's lists, once its note and its counts have room. */
export const ROOM_BYTES: number = MAX_RESULT_BYTES - 1000

export const TOO_LARGE: string = `an answer holds at most ${MAX_RESULT_BYTES} bytes`

const encoder: TextEncoder = new TextEncoder()

export function bytesOf(text: string): number {
  return encoder.encode(text).byteLength
}

/** As many of the first items as fit in `room` when they are written as a JSON list. */
export function fitting<T>(items: Iterable<T>, room: number): T[] {
  const kept: T[] = []
  let left = room
  for (const item of items) {
    left -= bytesOf(JSON.stringify(item)) + 1
    if (left < 0) break
    kept.push(item)
  }
  return kept
}
