/** Whether the caller says that it has this answer. Weak tags count: a CDN that compresses makes them. */
export function isUnchanged({ headers }: Request, etag: string): boolean {
  const held = headers.get('If-None-Match')
  if (held === null) return false
  return held === '*' || (held.match(/"[^"]*"/g)?.some((tag) => tag === etag) ?? false)
}
