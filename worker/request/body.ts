import { Problem } from '../problem.ts'

const MAX_BODY_BYTES: number = 1_048_576
/** Read and dropped. A client that is cut off while it sends sees a reset, and not the reason. */
const MAX_DRAINED_BYTES: number = 32 * MAX_BODY_BYTES

/** Counts as it reads, since a chunked body declares no length. `ifEmpty` stands for none. */
export async function readBody(request: Request, ifEmpty?: string): Promise<string> {
  const encoding = request.headers.get('Content-Encoding') ?? 'identity'
  if (encoding.toLowerCase() !== 'identity') {
    throw new Problem(400, 'unsupported', 'a compressed body is not supported; send plain JSON')
  }
  const chunks: Uint8Array[] = []
  let bytes = 0
  for await (const chunk of request.body ?? []) {
    bytes += chunk.byteLength
    if (bytes > MAX_DRAINED_BYTES) break
    if (bytes <= MAX_BODY_BYTES) chunks.push(chunk)
  }
  if (bytes > MAX_BODY_BYTES) {
    throw new Problem(413, 'limit', `the body is larger than ${MAX_BODY_BYTES} bytes`)
  }
  if (bytes === 0 && ifEmpty !== undefined) return ifEmpty
  if (bytes === 0) throw new Problem(400, 'syntax', 'the body is empty; send a JSON object')

  const body = await new Blob(chunks).arrayBuffer()
  try {
    return new TextDecoder('utf-8', { fatal: true, ignoreBOM: false }).decode(body)
  } catch {
    throw new Problem(400, 'encoding', 'the body is not in UTF-8')
  }
}
