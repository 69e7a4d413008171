import { encode, fromHex, regroup } from './bytes.ts'
import { OBJECT_TYPES } from './object.ts'
import type { ObjectStore } from './object-store.ts'
import { REF_DELTA } from './pack-reader.ts'
import { MAX_BAND_BYTES } from './pkt-line.ts'
import { Sha1 } from './sha1.ts'
import { deflate } from './zlib.ts'

/** A pack of the objects with these ids, made only as fast as it is read. */
export async function* writePack(
  objects: ObjectStore,
  ids: ReadonlySet<number>,
): AsyncGenerator<Uint8Array> {
  const checksum = new Sha1()
  for (const piece of regroup(packPieces(objects, ids), MAX_BAND_BYTES)) {
    await checksum.add(piece)
    yield piece
  }
  yield await checksum.finish()
}

function* packPieces(objects: ObjectStore, ids: ReadonlySet<number>): Generator<Uint8Array> {
  const numbers = new DataView(new ArrayBuffer(8))
  numbers.setUint32(0, 2)
  numbers.setUint32(4, ids.size)
  yield encode('PACK')
  yield new Uint8Array(numbers.buffer)

  // In the order stored, each base comes before its deltas.
  for (const id of Uint32Array.from(ids).sort()) {
    const stored = objects.byId(id)
    const code = OBJECT_TYPES.indexOf(stored.type) + 1
    if (stored.base === null) {
      yield entryHeader(code, stored.size)
      yield* objects.compressedOf(stored)
    } else if (ids.has(stored.base)) {
      yield entryHeader(REF_DELTA, stored.size)
      yield fromHex(objects.byId(stored.base).oid)
      yield* objects.compressedOf(stored)
    } else {
      const content = objects.contentOf(stored)
      yield entryHeader(code, content.length)
      yield* deflate(content)
    }
  }
}

/** Four bits of the size beside the type, then seven per byte; a high bit says that more follow. */
function entryHeader(code: number, size: number): Uint8Array {
  const bytes: number[] = []
  let byte = (code << 4) | (size & 0x0f)
  for (let rest = size >> 4; rest > 0; rest >>= 7) {
    bytes.push(byte | 0x80)
    byte = rest & 0x7f
  }
  return Uint8Array.of(...bytes, byte)
}
