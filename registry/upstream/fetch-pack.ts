import { BodyReader } from '../git/body-reader.ts'
import { concat, decode } from '../git/bytes.ts'
import type { ObjectStore } from '../git/object-store.ts'
import { DATA_BAND, FLUSH, line, MESSAGE_BAND } from '../git/pkt-line.ts'
import { unpack } from '../git/unpack.ts'
import type { PackSource } from './list-refs.ts'
import { expectOk, gitHeaders, send, UpstreamFault } from './remote.ts'

const WELCOME: readonly string[] = ['thin-pack', 'ofs-delta', 'no-progress']

/**
 * Stores the objects that `wants` reach and `haves` do not, as they arrive. isomorphic-git's own
 * `fetch` would hold the whole pack in memory.
 */
export async function fetchPack(
  { remote, capabilities }: PackSource,
  wants: readonly string[],
  haves: readonly string[],
  objects: ObjectStore,
): Promise<void> {
  const terms = ['side-band-64k', ...WELCOME.filter((name) => capabilities.includes(name))]
  const response = await send(`${remote.url}/git-upload-pack`, {
    method: 'POST',
    headers: {
      ...gitHeaders(remote),
      'Content-Type': 'application/x-git-upload-pack-request',
      Accept: 'application/x-git-upload-pack-result',
    },
    body: concat([
      ...wants.map((oid, index) => line(['want', oid, ...(index === 0 ? terms : [])].join(' '))),
      FLUSH,
      ...haves.map((oid) => line(`have ${oid}`)),
      line('done'),
    ]),
  })
  await expectOk(remote, response)
  if (!response.body) throw brokenOff()

  const hangUp = new AbortController()
  const answer = new BodyReader(
    response.body.pipeThrough(new TransformStream(), { signal: hangUp.signal }),
  )
  let broken = false
  const pack = new ReadableStream<Uint8Array>({
    async pull(controller): Promise<void> {
      const piece = await nextPackBytes(answer).catch(() => {
        broken = true
      })
      if (piece) controller.enqueue(piece)
      else controller.close()
    },
  })
  try {
    await unpack(new BodyReader(pack), objects, false)
  } catch (error) {
    throw broken ? brokenOff() : error
  } finally {
    hangUp.abort()
  }
}

/** Skips acknowledgements and progress. Undefined at the answer's end. */
async function nextPackBytes(answer: BodyReader): Promise<Uint8Array | undefined> {
  for (;;) {
    const length = Number(`0x${decode(await answer.read(4))}`)
    if (length === 0) return undefined
    if (!(length > 4)) throw brokenOff()
    const packet = await answer.read(length - 4)
    if (packet[0] === DATA_BAND) return packet.subarray(1)
    const isAcknowledgement = ['ACK', 'NAK'].includes(decode(packet.subarray(0, 3)))
    if (packet[0] !== MESSAGE_BAND && !isAcknowledgement) throw brokenOff()
  }
}

function brokenOff(): UpstreamFault {
  return new UpstreamFault('upstream-unreachable', 'the upstream did not send a whole pack')
}
