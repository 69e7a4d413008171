/** 128 bits of SHA-256: short enough to paste, and never mistaken for a commit's id. */
export async function contentHash(content: string | Uint8Array): Promise<string> {
  const encoded = typeof content === 'string' ? new TextEncoder().encode(content) : content
  const digest = await crypto.subtle.digest('SHA-256', encoded as Uint8Array<ArrayBuffer>)
  const bytes = new Uint8Array(digest, 0, 16)
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('')
}
