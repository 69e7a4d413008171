import { createHash, randomBytes } from 'node:crypto'
import { readFile, rename, writeFile } from 'node:fs/promises'
import { codeOf } from './failure.ts'

export async function readIfPresent(path: string): Promise<string | undefined> {
  try {
    return await readFile(path, 'utf8')
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined
    throw error
  }
}

/** Readable by its owner alone, and whole or absent whenever the process ends. */
export async function writePrivately(path: string, text: string): Promise<void> {
  const draft = `${path}.${process.pid}.draft`
  await writeFile(draft, text, { mode: 0o600, flush: true })
  await rename(draft, path)
}

export function randomSecret(): string {
  return randomBytes(24).toString('hex')
}

/** The secret kept at `path`, made on first use. */
export async function keptSecret(path: string): Promise<string> {
  const kept = (await readIfPresent(path))?.trim()
  if (kept) return kept
  const secret = randomSecret()
  await writePrivately(path, `${secret}\n`)
  return secret
}

export function shortHash(...parts: readonly (string | Uint8Array)[]): string {
  const hash = createHash('sha256')
  for (const part of parts) hash.update(`${part.length}:`).update(part)
  return hash.digest('hex').slice(0, 16)
}
