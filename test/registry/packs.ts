import { createHash } from 'node:crypto'
import { deflateSync } from 'node:zlib'

// Packs and requests built by hand, for what stock git never sends.

export const ZERO = '0'.repeat(40)
const CODES = { commit: 1, tree: 2, blob: 3, tag: 4 }

export interface Loose {
  type: keyof typeof CODES
  content: Buffer
  oid: string
}

export function object(type: Loose['type'], data: string | Buffer): Loose {
  const content = Buffer.from(data)
  const oid = createHash('sha1').update(`${type} ${content.length}\0`).update(content).digest('hex')
  return { type, content, oid }
}

export function tree(...entries: [mode: string, name: string, oid: string][]): Loose {
  const pieces = entries.flatMap(([mode, name, oid]) => [
    Buffer.from(`${mode} ${name}\0`),
    Buffer.from(oid, 'hex'),
  ])
  return object('tree', Buffer.concat(pieces))
}

export function commit(treeOid: string, parents: string[] = [], time = 1_700_000_000): Loose {
  const who = `Test <test@example.com> ${time} +0000`
  const links = [`tree ${treeOid}`, ...parents.map((parent) => `parent ${parent}`)]
  return object('commit', `${links.join('\n')}\nauthor ${who}\ncommitter ${who}\n\nBy hand\n`)
}

export function entry(code: number, size: number, ...rest: Buffer[]): Buffer {
  const header = [(code << 4) | (size % 16)]
  for (let left = Math.floor(size / 16); left > 0; left = Math.floor(left / 128)) {
    header[header.length - 1] |= 0x80
    header.push(left % 128)
  }
  return Buffer.concat([Buffer.from(header), ...rest])
}

export function whole({ type, content }: Loose): Buffer {
  return entry(CODES[type], content.length, deflateSync(content))
}

export function refDelta(base: string, delta: Buffer): Buffer {
  return entry(7, delta.length, Buffer.from(base, 'hex'), deflateSync(delta))
}

/** Copies all of a base of under 100 bytes, then adds `text`. */
export function appending({ content: { length } }: Loose, text: string): Buffer {
  return Buffer.from([
    length,
    length + text.length,
    0x90,
    length,
    text.length,
    ...Buffer.from(text),
  ])
}

export function pack(entries: Buffer[], count = entries.length): Buffer {
  const header = Buffer.from('PACK\0\0\0\x02\0\0\0\0')
  header.writeUInt32BE(count, 8)
  const body = Buffer.concat([header, ...entries])
  return Buffer.concat([body, createHash('sha1').update(body).digest()])
}

export function pktLine(text: string): string {
  return (Buffer.byteLength(text) + 4).toString(16).padStart(4, '0') + text
}

export function pushBody(from: string, to: string, ref: string, packBytes: Buffer): Buffer {
  const command = pktLine(`${from} ${to} ${ref}\0report-status`)
  return Buffer.concat([Buffer.from(`${command}0000`), packBytes])
}
