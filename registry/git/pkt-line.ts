import { COMMAND_BYTES, enforce } from '../limits.ts'
import { Refusal } from '../refusal.ts'
import type { BodyReader } from './body-reader.ts'
import { concat, decode, encode, regroup } from './bytes.ts'

export const FLUSH: Uint8Array = encode('0000')

const PREFIX_BYTES: number = 4
const MAX_PACKET_BYTES: number = 65_520
export const MAX_BAND_BYTES: number = MAX_PACKET_BYTES - PREFIX_BYTES - 1

export const DATA_BAND: number = 1
export const MESSAGE_BAND: number = 2
export const FATAL_BAND: number = 3

const strictDecoder: TextDecoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true })

function packet(...pieces: readonly Uint8Array[]): Uint8Array {
  const length = pieces.reduce((sum, piece) => sum + piece.length, PREFIX_BYTES)
  return concat([encode(length.toString(16).padStart(PREFIX_BYTES, '0')), ...pieces])
}

export function line(text: string): Uint8Array {
  return packet(encode(`${text}\n`))
}

export function onBand(band: number, pieces: Iterable<Uint8Array>): Uint8Array[] {
  return Array.from(regroup(pieces, MAX_BAND_BYTES), (piece) => packet(Uint8Array.of(band), piece))
}

/** The next line without its line feed, or undefined for a flush. */
export async function readLine(body: BodyReader): Promise<string | undefined> {
  const prefix = decode(await body.read(PREFIX_BYTES))
  if (prefix === '0000') return undefined
  const length = /^[0-9a-f]{4}$/i.test(prefix) ? Number.parseInt(prefix, 16) : 0
  if (length < PREFIX_BYTES || length > MAX_PACKET_BYTES) {
    throw new Refusal(`the request is not git's protocol: a line starts with ${quote(prefix)}`)
  }
  enforce(COMMAND_BYTES, body.position + length, 'the request')
  const bytes = await body.read(length - PREFIX_BYTES)
  try {
    return strictDecoder.decode(bytes).replace(/\n$/, '')
  } catch {
    throw new Refusal(`a ref's name is not UTF-8: ${quote(decode(bytes))}`)
  }
}

/** The lines up to the next flush. */
export async function readLines(body: BodyReader): Promise<string[]> {
  const lines: string[] = []
  for (let text = await readLine(body); text !== undefined; text = await readLine(body)) {
    lines.push(text)
  }
  return lines
}

export function unexpectedLine(text: string): Refusal {
  return new Refusal(`the request has a line that is not understood: ${quote(text)}`)
}

function quote(text: string): string {
  return JSON.stringify(text.slice(0, 200))
}
