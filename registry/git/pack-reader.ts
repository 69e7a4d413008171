import { enforce, OBJECT_BYTES, PACK_BYTES, PACK_OBJECTS } from '../limits.ts'
import { corruptPack } from '../refusal.ts'
import type { BodyReader } from './body-reader.ts'
import { decode, toHex } from './bytes.ts'
import { OBJECT_TYPES, type ObjectType, OID_BYTES } from './object.ts'
import { Inflater } from './zlib.ts'

export const OFS_DELTA: number = 6
export const REF_DELTA: number = 7

/** A delta's base: an object id, or the offset of an earlier entry in the same pack. */
export type BaseName = string | number

export type EntryForm =
  | { readonly kind: 'whole'; readonly type: ObjectType }
  | { readonly kind: 'delta'; readonly base: BaseName }

export interface PackEntry {
  readonly offset: number
  readonly form: EntryForm
  readonly data: Uint8Array
  readonly compressed: readonly Uint8Array[]
}

/** Hands over a pack's entries as they arrive, then checks its trailer: trust none until then. */
export async function readPack(
  body: BodyReader,
  take: (entry: PackEntry) => Promise<void>,
): Promise<void> {
  const start = body.position
  const finishChecksum = await body.startChecksum()
  const count = await readHeader(body)
  enforce(PACK_OBJECTS, count, `a pack of ${count} objects`)
  for (let index = 0; index < count; index++) {
    // No variable holds the entry, so its bytes can go before the next one's arrive.
    await readEntry(body, body.position - start).then(take)
    enforce(PACK_BYTES, body.position - start, 'the push')
  }
  const checksum = toHex(await finishChecksum())
  if (toHex(await body.read(OID_BYTES)) !== checksum) throw corruptPack('its checksum is wrong')
  if (!(await body.atEnd())) throw corruptPack('bytes follow its checksum')
}

async function readHeader(body: BodyReader): Promise<number> {
  const header = await body.read(12)
  const numbers = new DataView(header.buffer)
  if (decode(header.subarray(0, 4)) !== 'PACK' || ![2, 3].includes(numbers.getUint32(4))) {
    throw corruptPack('it does not start as a pack does')
  }
  return numbers.getUint32(8)
}

async function readEntry(body: BodyReader, offset: number): Promise<PackEntry> {
  let byte = await body.readByte()
  const code = (byte >> 4) & 7
  let size = byte & 0x0f
  for (let scale = 16; byte >= 0x80; scale *= 128) {
    if (scale > 2 ** 46) throw corruptPack("an object's size has no end")
    byte = await body.readByte()
    size += (byte & 0x7f) * scale
  }
  enforce(OBJECT_BYTES, size, `a file of ${size} bytes`)
  const form = await readForm(body, code, offset)

  const inflater = new Inflater(size)
  const compressed: Uint8Array[] = []
  // A zlib stream can be padded without end, and all of it is held until the entry is stored.
  const furthest = body.position + size * 1.25 + 1024
  while (!inflater.ended) {
    if (body.position > furthest) throw corruptPack("an object's data has no end")
    const input = await body.peek()
    const used = inflater.push(input)
    compressed.push(input.slice(0, used))
    body.skip(used)
  }
  return { offset, form, data: inflater.result(), compressed }
}

async function readForm(body: BodyReader, code: number, offset: number): Promise<EntryForm> {
  if (code === REF_DELTA) return { kind: 'delta', base: toHex(await body.read(OID_BYTES)) }
  if (code === OFS_DELTA)
    return { kind: 'delta', base: offset - (await readDistance(body, offset)) }
  const type = OBJECT_TYPES[code - 1]
  if (!type) throw corruptPack(`an object has the unknown type ${code}`)
  return { kind: 'whole', type }
}

async function readDistance(body: BodyReader, furthest: number): Promise<number> {
  for (let distance = -1; distance <= furthest; ) {
    const byte = await body.readByte()
    distance = (distance + 1) * 128 + (byte & 0x7f)
    if (byte < 0x80) return distance
  }
  throw corruptPack("a delta's base lies before the pack's start")
}
