// A file's text as the compiler wants it, with every line and column where the editor has it.
import type { Diagnostic } from '../../../compiler/diagnostic.ts'
import { decodeSource } from '../../../compiler/source/decode.ts'

export interface Source {
  readonly text: string
  /** Why the compiler will not read it. The text is then a best effort. */
  readonly refusal?: Diagnostic
}

const LINE_END: RegExp = /\r\n?/g

export function sourceOfBuffer(path: string, buffer: string): Source {
  // An editor that sends a byte-order mark counts it as a column.
  const text = buffer.replace(LINE_END, '\n').replace(/^\ufeff+/, (it) => ' '.repeat(it.length))
  const decoded = decodeSource(path, Buffer.from(text))
  return decoded.ok ? { text: decoded.value.text } : { text, refusal: decoded.diagnostics[0] }
}

export function sourceOfBytes(path: string, bytes: Buffer): Source {
  const decoded = decodeSource(path, bytes)
  // To the compiler, CR CR LF ends one line. To the protocol, it ends two.
  if (decoded.ok && !bytes.includes('\r\r\n')) return { text: decoded.value.text }
  const { text } = sourceOfBuffer(path, new TextDecoder().decode(bytes))
  return decoded.ok ? { text } : { text, refusal: decoded.diagnostics[0] }
}
