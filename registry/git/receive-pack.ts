import { enforce, REFS } from '../limits.ts'
import { Refusal } from '../refusal.ts'
import type { BodyReader } from './body-reader.ts'
import { concat, encode } from './bytes.ts'
import { ZERO_OID } from './object.ts'
import {
  DATA_BAND,
  FLUSH,
  line,
  MESSAGE_BAND,
  onBand,
  readLines,
  unexpectedLine,
} from './pkt-line.ts'

/** Moves a ref, if it is still at `from`. No `from` creates it, and no `to` deletes it. */
export interface RefUpdate {
  /** The full name: `refs/heads/main`. */
  readonly ref: string
  readonly from: string | undefined
  readonly to: string | undefined
}

export interface PushRequest {
  /** Empty in the probe that git sends ahead of a large push. */
  readonly updates: readonly RefUpdate[]
  readonly capabilities: ReadonlySet<string>
  readonly fromShallowClone: boolean
}

export interface PushResult {
  /** Why the pack was not taken, if it was not. */
  readonly unpackError?: string
  /** The reason for each ref that did not move. */
  readonly rejected: ReadonlyMap<string, string>
  readonly messages: readonly string[]
}

const MAX_REASON_LENGTH: number = 500

/** Reads up to where the pack starts. */
export async function readPushRequest(body: BodyReader): Promise<PushRequest> {
  const lines = await readLines(body)
  const commands = lines.filter((text) => !text.startsWith('shallow '))
  // A push may delete every ref and create as many again.
  enforce(REFS, commands.length / 2, 'the push')
  const updates = commands.map(parseCommand)
  if (new Set(updates.map(({ ref }) => ref)).size < updates.length) {
    throw new Refusal('the push names a ref twice')
  }
  return {
    updates,
    capabilities: new Set(commands[0]?.split('\0')[1]?.split(' ')),
    fromShallowClone: commands.length < lines.length,
  }
}

function parseCommand(text: string): RefUpdate {
  const [, from, to, ref] = /^([0-9a-f]{40}) ([0-9a-f]{40}) ([^\0\n]+)/.exec(text) ?? []
  if (!ref) throw unexpectedLine(text)
  return { ref, from: from === ZERO_OID ? undefined : from, to: to === ZERO_OID ? undefined : to }
}

export function writePushResult(request: PushRequest, result: PushResult): Uint8Array {
  const status = request.capabilities.has('report-status') ? statusLines(request, result) : []
  if (!request.capabilities.has('side-band-64k')) return concat(status)
  const messages = result.messages.map((message) => encode(`${message}\n`))
  return concat([...onBand(MESSAGE_BAND, messages), ...onBand(DATA_BAND, status), FLUSH])
}

function statusLines({ updates }: PushRequest, result: PushResult): Uint8Array[] {
  const verdicts = updates.map(({ ref }) => {
    const reason = result.rejected.get(ref)
    return reason === undefined ? `ok ${ref}` : `ng ${ref} ${oneLine(reason)}`
  })
  return [...[`unpack ${oneLine(result.unpackError ?? 'ok')}`, ...verdicts].map(line), FLUSH]
}

function oneLine(text: string): string {
  return text.replace(/\p{Cc}+/gu, ' ').slice(0, MAX_REASON_LENGTH)
}
