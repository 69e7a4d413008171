import { concat } from '../../warehouse/pieces.ts'

export { concat, totalLength } from '../../warehouse/pieces.ts'

const encoder: TextEncoder = new TextEncoder()
const decoder: TextDecoder = new TextDecoder('utf-8', { fatal: false, ignoreBOM: true })
const HEX_DIGITS: string = '0123456789abcdef'

export function encode(text: string): Uint8Array {
  return encoder.encode(text)
}

export function decode(bytes: Uint8Array): string {
  return decoder.decode(bytes)
}

/** The same bytes in pieces of exactly `size`, but for the last. */
export function* regroup(pieces: Iterable<Uint8Array>, size: number): Generator<Uint8Array> {
  let group: Uint8Array[] = []
  let room = size
  for (let piece of pieces) {
    while (piece.length >= room) {
      yield concat([...group, piece.subarray(0, room)])
      piece = piece.subarray(room)
      group = []
      room = size
    }
    if (piece.length > 0) group.push(piece)
    room -= piece.length
  }
  if (group.length > 0) yield concat(group)
}

/** Makes one flat string: ids are held by the hundred thousand, and `+=` would keep each piece. */
export function toHex(bytes: Uint8Array): string {
  const codes: number[] = []
  for (const byte of bytes) {
    codes.push(HEX_DIGITS.charCodeAt(byte >> 4), HEX_DIGITS.charCodeAt(byte & 15))
  }
  return String.fromCharCode(...codes)
}

export function fromHex(hex: string): Uint8Array {
  return Uint8Array.from({ length: hex.length / 2 }, (_, index) =>
    Number.parseInt(hex.slice(index * 2, index * 2 + 2), 16),
  )
}
