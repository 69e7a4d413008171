// Any origin may call: a token is sent on purpose, and no cookie counts for anything.

const EXPOSED: string = [
  'Cache-Status',
  'Content-Disposition',
  'ETag',
  'Ledge-Rows',
  'Ledge-Truncated',
  'Ledge-Version',
  'Retry-After',
  'Server-Timing',
  'WWW-Authenticate',
  'X-Request-Id',
].join(', ')

export function allowAnyOrigin(headers: Headers): void {
  headers.set('Access-Control-Allow-Origin', '*')
  headers.set('Access-Control-Expose-Headers', EXPOSED)
}

/** The same for every path, so that the page gets to read the error of a wrong one. */
export function answerPreflight({ headers }: Request): Response {
  const wanted = headers.get('Access-Control-Request-Headers')
  return new Response(null, {
    status: 204,
    headers: {
      'Access-Control-Allow-Methods': 'GET, POST, PUT, PATCH, DELETE',
      // Clients add headers of their own, and `*` would not cover Authorization.
      'Access-Control-Allow-Headers': wanted ?? 'Authorization, Content-Type, Ledge-Ref',
      'Access-Control-Max-Age': '86400',
      Vary: 'Access-Control-Request-Headers',
    },
  })
}
