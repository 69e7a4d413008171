import { readFile } from 'node:fs/promises'
import { resolve } from 'node:path'
import { buffer } from 'node:stream/consumers'
import type { LedgeError } from '../../client/error.ts'
import type { Diagnostic } from '../../compiler/diagnostic.ts'
import { readJson } from '../../compiler/json.ts'
import { decodeSource } from '../../compiler/source/decode.ts'
import type { SourceFile } from '../../compiler/source/span.ts'
import { TYPED_IN } from '../command.ts'
import { codeOf, Failure, messageOf, SourceFailure } from '../failure.ts'
import { type Body, type BodyFlags, bodyOfFlags, isObject, merged } from './flags.ts'

export interface QueryRequest {
  readonly body: Body
  /** What is sent: the user's own JSON where no flag adds to it, so that its lines are theirs. */
  readonly text: string
  /** The file in which a key, or the whole `body`, was written. */
  readonly files: Readonly<Record<string, string>>
}

const FORM_KEYS: readonly string[] = ['dataset', 'dimensions', 'measures', 'view', 'aql', 'malloy']

/** `argument` is JSON, a file, or `-` for stdin. */
export async function readRequest(
  argument: string | undefined,
  flags: BodyFlags,
): Promise<QueryRequest> {
  const added = bodyOfFlags(flags)
  if (argument === undefined && FORM_KEYS.some((key) => key in added)) return requestOf(added)
  const file = await readSource(argument)
  const language = /\.(aql|malloy)$/i.exec(file.path)?.[1]?.toLowerCase()
  if (language !== undefined) {
    if (language in added) throw new Failure(`give ${file.path} or --${language}, not both`)
    return requestOf({ ...added, [language]: file.text }, { [language]: file.path })
  }

  const read = readJson(file)
  if (!read.ok) throw new SourceFailure(read.diagnostics, new Map([[file.path, file.text]]))
  if (!isObject(read.value)) throw new Failure(`${file.path} must hold one JSON object`)
  if (Object.keys(added).length > 0) return requestOf(merged(read.value, added))
  return { body: read.value, text: file.text, files: { body: file.path } }
}

/** The deployment's refusal, with the text to which each of its diagnostics points. */
export function placed(error: LedgeError, request: QueryRequest): SourceFailure {
  const sources = new Map<string, string>()
  const diagnostics = error.diagnostics.map((diagnostic): Diagnostic => {
    const key = diagnostic.file
    const text = key === 'body' ? request.text : textAt(request.body, key)
    if (key === undefined || text === undefined) return diagnostic
    const file = request.files[key] ?? key
    sources.set(file, text)
    return { ...diagnostic, file }
  })
  return new SourceFailure(diagnostics, sources, error)
}

function requestOf(body: Body, files: QueryRequest['files'] = {}): QueryRequest {
  return { body, text: JSON.stringify(body, null, 2), files }
}

/** `key` is such as `aql` or `filters[0].or[1]`. */
function textAt(body: Body, key: string = ''): string | undefined {
  let found: unknown = body
  for (const step of key.match(/\w+/g) ?? []) {
    found = typeof found === 'object' && found !== null ? Reflect.get(found, step) : undefined
  }
  const text = isObject(found) ? (found.expr ?? found.field) : found
  return typeof text === 'string' ? text : undefined
}

async function readSource(argument: string | undefined): Promise<SourceFile> {
  if (argument !== undefined && /^\s*\{/.test(argument)) return { path: 'query', text: argument }
  const isStdin = argument === undefined || argument === '-'
  const path = isStdin ? 'stdin' : argument
  let bytes = new Uint8Array()
  if (!isStdin) bytes = new Uint8Array(await readNamedFile(argument))
  else if (argument === '-' || !process.stdin.isTTY) {
    bytes = new Uint8Array(await buffer(process.stdin))
  }
  const decoded = decodeSource(path, bytes)
  if (!decoded.ok) throw new SourceFailure(decoded.diagnostics)
  if (decoded.value.text.trim() !== '') return decoded.value
  if (argument !== undefined) throw new Failure(`${path} is empty`)
  throw new Failure('give a query: JSON, a file, or flags such as --dataset and --measure')
}

function readNamedFile(typed: string): Promise<Uint8Array> {
  return readFile(resolve(TYPED_IN, typed)).catch((error: unknown) => {
    throw new Failure(
      codeOf(error) === 'ENOENT'
        ? `there is no file ${typed}; a dataset goes with --dataset, and text with --aql or --malloy`
        : `${typed} cannot be read: ${messageOf(error)}`,
    )
  })
}
