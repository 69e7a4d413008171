/** For a message that comes from outside, and may name the host, the user or the password. */
export function withoutSecrets(
  text: string,
  { password, username, hostname, pathname }: URL,
): string {
  let shown = text.replace(/\b[a-z]+:\/\/\S+/g, '<url>')
  if (password !== '') {
    shown = shown.replaceAll(password, '***').replaceAll(percentDecoded(password), '***')
  }
  // Neon's messages name a compute by the first label of its host.
  const [label = ''] = hostname.split('.')
  const names = [hostname, label, label.replace(/-pooler$/, ''), username, pathname.slice(1)]
  const patterns = names.map((name) => percentDecoded(name).replace(/[^\w\s]/g, '\\$&'))
  return shown
    .replace(/\b\d{1,3}(\.\d{1,3}){3}(:\d+)?|[\w.:[\]-]+:\d{2,5}\b|[\w.-]+\.neon\.tech/g, '<host>')
    .replace(new RegExp(`(?<![\\w<])(${patterns.join('|')})(?!\\w)`, 'gi'), '***')
}

export function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    return text
  }
}
