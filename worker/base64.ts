/** Undefined if it is not Base64. */
export function base64Bytes(encoded: string): Uint8Array | undefined {
  try {
    return Uint8Array.from(atob(encoded), (byte) => byte.charCodeAt(0))
  } catch {
    return undefined
  }
}

export function base64Text(encoded: string): string | undefined {
  const bytes = base64Bytes(encoded)
  return bytes && new TextDecoder().decode(bytes)
}
