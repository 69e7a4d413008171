import { Problem } from '../problem.ts'

const MAX_BODY_BYTES: number = 1_048_576
/** Read and dropped. A client that is cut off while it sends sees a reset, and not the reason. */
const MAX_DRAINED_BYTES: number = 32 * MAX_BODY_BYTES

const decoder: TextDecoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: false })

/** `ifEmpty` stands for none. */
export async function readBody(request: Request, ifEmpty?: string): Promise<string> {
  const { headers } = request
  const encoding = headers.get('Content-Encoding') ?? 'identity'
  if (encoding.toLowerCase() !== 'identity') {
    throw new Problem(400, 'unsupported', 'a compressed body is not supported; send plain JSON')
  }
  // One read costs far less than a stream does.
  const body = await (isKnownToFit(headers) ? request.arrayBuffer() : readCounting(request))
  if (body.byteLength > MAX_BODY_BYTES) throw tooLarge()
  if (body.byteLength === 0 && ifEmpty !== undefined) return ifEmpty
  if (body.byteLength === 0)
    throw new Problem(400, 'syntax', 'the body is empty; send a JSON object')
  try {
    return decoder.decode(body)
  } catch {
    throw new Problem(400, 'encoding', 'the body is not in UTF-8')
  }
}

/**
 * For a request that is refused unread. Otherwise workerd closes the connection with no warning, and
 * the client's next request may already be on it.
 */
export async function dropUnreadBody({ body, bodyUsed, headers }: Request): Promise<void> {
  if (body === null || bodyUsed || body.locked || !isKnownToFit(headers)) return
  // A client that has left needs no connection.
  await body.pipeTo(new WritableStream()).catch(() => undefined)
}

/** HTTP ends a body at its declared length, unless it is chunked. */
function isKnownToFit(headers: Headers): boolean {
  const length = headers.get('Content-Length')
  return length !== null && Number(length) <= MAX_BODY_BYTES && !headers.has('Transfer-Encoding')
}

async function readCounting({ body }: Request): Promise<ArrayBuffer> {
  const chunks: Uint8Array[] = []
  let bytes = 0
  for await (const chunk of body ?? []) {
    bytes += chunk.byteLength
    if (bytes > MAX_DRAINED_BYTES) break
    if (bytes <= MAX_BODY_BYTES) chunks.push(chunk)
  }
  if (bytes > MAX_BODY_BYTES) throw tooLarge()
  return new Blob(chunks).arrayBuffer()
}

function tooLarge(): Problem {
  return new Problem(413, 'limit', `the body is larger than ${MAX_BODY_BYTES} bytes`)
}
