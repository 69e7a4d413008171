// Sends cached bodies with text around them, and holds no second copy of a large one.
import { type AnswerBody, LargeBody } from '../answer/body.ts'

export type Piece = string | AnswerBody

export function joined(pieces: readonly Piece[]): Blob | ReadableStream<Uint8Array> {
  const small = pieces.filter((piece) => typeof piece === 'string' || piece instanceof Blob)
  if (small.length === pieces.length) return new Blob(small)

  // All are opened now, so that one which has lost its room is an error and not a broken download.
  const readers = pieces.map((piece) =>
    (piece instanceof LargeBody ? piece.stream() : new Blob([piece]).stream()).getReader(),
  )
  return new ReadableStream(
    {
      async pull(controller): Promise<void> {
        for (let reader = readers[0]; reader !== undefined; reader = readers[0]) {
          const { done, value } = await reader.read()
          if (!done) return controller.enqueue(value)
          readers.shift()
        }
        controller.close()
      },
      async cancel(): Promise<void> {
        await Promise.allSettled(readers.map((reader) => reader.cancel()))
      },
    },
    { highWaterMark: 0 },
  )
}
