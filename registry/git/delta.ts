import { enforce, OBJECT_BYTES } from '../limits.ts'
import { corruptPack } from '../refusal.ts'

/** A delta holds its base's size, its result's size, then instructions to copy or to insert. */
export function applyDelta(base: Uint8Array, delta: Uint8Array): Uint8Array {
  let position = 0

  function nextByte(): number {
    const byte = delta[position++]
    if (byte === undefined) throw corruptPack('a delta ends in the middle of an instruction')
    return byte
  }

  function nextSize(): number {
    let size = 0
    for (let scale = 1; scale <= 2 ** 49; scale *= 128) {
      const byte = nextByte()
      size += (byte & 0x7f) * scale
      if (byte < 0x80) return size
    }
    throw corruptPack('a size in a delta has no end')
  }

  /** A little-endian number, of which only the bytes marked in `present` are written. */
  function nextSparse(present: number): number {
    let value = 0
    for (let scale = 1; present > 0; present >>= 1, scale *= 256) {
      if (present & 1) value += nextByte() * scale
    }
    return value
  }

  function nextPiece(): Uint8Array {
    const instruction = nextByte()
    if (instruction === 0) throw corruptPack('a delta has an unknown instruction')
    if (instruction < 0x80) {
      position += instruction
      return slice(delta, position - instruction, instruction)
    }
    const offset = nextSparse(instruction & 0x0f)
    return slice(base, offset, nextSparse((instruction >> 4) & 0x07) || 0x10000)
  }

  if (nextSize() !== base.length) throw corruptPack('a delta does not fit its base')
  const size = nextSize()
  enforce(OBJECT_BYTES, size, `a file of ${size} bytes`)
  const result = new Uint8Array(size)
  let length = 0
  while (position < delta.length) {
    const piece = nextPiece()
    if (length + piece.length > size) throw corruptPack('a delta gives more than it says')
    result.set(piece, length)
    length += piece.length
  }
  if (length < size) throw corruptPack('a delta gives less than it says')
  return result
}

function slice(source: Uint8Array, offset: number, length: number): Uint8Array {
  if (offset + length > source.length) throw corruptPack('a delta reads past an end')
  return source.subarray(offset, offset + length)
}
