import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { readSettings, SETTINGS_PATH } from '../../compiler/settings.ts'
import { decodeSource } from '../../compiler/source/decode.ts'
import { renderDiagnostic } from '../../compiler/source/render.ts'
import { shownPath } from '../command.ts'
import { codeOf, Failure, messageOf } from '../failure.ts'
import { freePort } from '../loopback.ts'

export function readPort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text)
  throw new Failure(`--port must be a number from 0 to 65535, not "${text}"`)
}

export async function checkPort(port: number): Promise<void> {
  await freePort(port).catch((error: unknown) => {
    const cause =
      codeOf(error) === 'EADDRINUSE' ? 'is in use' : `is closed to us (${messageOf(error)})`
    throw new Failure(`port ${port} ${cause}; give another with --port`)
  })
}

/** Fails with the first mistake in the folder's `ledge.json`. */
export function checkSettings(folder: string): void {
  const path = join(folder, SETTINGS_PATH)
  if (!existsSync(path)) return
  const decoded = decodeSource(shownPath(path), readFileSync(path))
  const read = decoded.ok ? readSettings(decoded.value) : decoded
  const [first] = read.ok ? [] : read.diagnostics
  if (first !== undefined) throw new Failure(renderDiagnostic(first).replace(/\n\s*/g, '; '))
}
