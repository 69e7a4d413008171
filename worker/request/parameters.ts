import { Problem } from '../problem.ts'

/** Cloudflare refuses a longer one before the Worker sees it. Local workerd would not. */
const MAX_URL_LENGTH: number = 16_384

/** An empty one counts as absent. */
export function parameter({ searchParams }: URL, name: string): string | undefined {
  const [value, another] = searchParams.getAll(name)
  if (another !== undefined) throw new Problem(400, 'bad-value', `"${name}" is given twice`)
  return value || undefined
}

/** The JSON that a GET has in place of a body. */
export function queryParameter(url: URL): string {
  if (url.href.length > MAX_URL_LENGTH) {
    const detail = `the URL is longer than ${MAX_URL_LENGTH} bytes; send the query by POST`
    throw new Problem(413, 'limit', detail)
  }
  try {
    // `searchParams` would turn a bad byte into U+FFFD, and a filter would then match nothing.
    decodeURIComponent(url.search)
  } catch {
    throw new Problem(400, 'encoding', 'the URL is not percent-encoded UTF-8; write "%" as "%25"')
  }
  const query = parameter(url, 'query')
  if (query !== undefined) return query
  throw new Problem(400, 'bad-value', '"query" is missing; give ?query=<JSON>, or use POST')
}
