import type { Provider } from '../../registry/index.ts'
import { base64Bytes } from '../base64.ts'

type Bytes = Iterable<Uint8Array> | AsyncIterable<Uint8Array>

const BLOCK_BYTES: number = 64
const SIGNING_PREFIX: string = 'whsec_'

/** Whether a delivery was sent by someone who knows `secret`. */
export async function isAuthentic(
  provider: Provider,
  request: Request,
  secret: string,
): Promise<boolean> {
  const header = (name: string): string => request.headers.get(name) ?? ''
  const body = request.body ?? []
  if (provider === 'github') {
    const digest = await hmac(utf8(secret), body)
    const hex = Array.from(digest, (byte) => byte.toString(16).padStart(2, '0')).join('')
    return matchesAny([header('X-Hub-Signature-256')], `sha256=${hex}`)
  }
  const key = signingKey(secret)
  if (key && request.headers.has('webhook-signature')) {
    const start = utf8(`${header('webhook-id')}.${header('webhook-timestamp')}.`)
    const expected = `v1,${btoa(String.fromCharCode(...(await hmac(key, [start], body))))}`
    return matchesAny(header('webhook-signature').split(' '), expected)
  }
  // A host that is cut off while it sends counts the delivery as failed.
  await request.body?.pipeTo(new WritableStream())
  return matchesAny([header('X-Gitlab-Token')], secret)
}

function signingKey(secret: string): Uint8Array | undefined {
  if (!secret.startsWith(SIGNING_PREFIX)) return undefined
  return base64Bytes(secret.slice(SIGNING_PREFIX.length))
}

/** RFC 2104 over a stream. Web Crypto's HMAC would hold up to 25 MB for anyone who asks. */
async function hmac(secret: Uint8Array, ...message: readonly Bytes[]): Promise<Uint8Array> {
  const key = new Uint8Array(BLOCK_BYTES)
  key.set(secret.length > BLOCK_BYTES ? await sha256([secret]) : secret)
  const inner = await sha256([key.map((byte) => byte ^ 0x36)], ...message)
  return sha256([key.map((byte) => byte ^ 0x5c), inner])
}

async function sha256(...parts: readonly Bytes[]): Promise<Uint8Array> {
  const stream = new crypto.DigestStream('SHA-256')
  const writer = stream.getWriter()
  for (const part of parts) {
    for await (const piece of part) await writer.write(piece)
  }
  await writer.close()
  return new Uint8Array(await stream.digest)
}

/** Compares digests, so that the time taken tells nothing of what was expected. */
async function matchesAny(candidates: readonly string[], expected: string): Promise<boolean> {
  const wanted = await sha256([utf8(expected)])
  const given = await Promise.all(candidates.map((text) => sha256([utf8(text)])))
  return given.some((digest) => crypto.subtle.timingSafeEqual(digest, wanted))
}

function utf8(text: string): Uint8Array {
  return new TextEncoder().encode(text)
}
