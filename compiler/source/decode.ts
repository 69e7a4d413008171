import { fail, type Outcome, succeed } from '../diagnostic.ts'
import { errorAt, type SourceFile } from './span.ts'

interface WideEncoding {
  readonly width: 2 | 4
  readonly littleEndian: boolean
}

/** UTF-32 comes first, since its little-endian mark begins with UTF-16's. */
const WIDE_ENCODINGS: readonly WideEncoding[] = [
  { width: 4, littleEndian: true },
  { width: 4, littleEndian: false },
  { width: 2, littleEndian: true },
  { width: 2, littleEndian: false },
]

const BYTE_ORDER_MARK = 0xfeff
const UNITS_SAMPLED = 512
const UNITS_PER_CALL = 4096
/** Stands for bytes that do not decode. No valid text holds half of a surrogate pair. */
const UNDECODED = '\udfff'
const LONE_SURROGATE: RegExp = /\p{Surrogate}/u
const SAVE_AS_UTF8 = 'save the file as UTF-8'

/** Reads a model file as editors save it. What is ambiguous is an error, never a guess. */
export function decodeSource(path: string, bytes: Uint8Array): Outcome<SourceFile> {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength)
  const wide = detectWide(view)
  const decoded = wide === undefined ? decodeUtf8(path, bytes) : decodeWide(view, wide)
  const file: SourceFile = { path, text: normalize(decoded) }
  const refuse = (at: number, code: string, message: string, hint: string): Outcome<never> =>
    fail(errorAt({ file, start: at, end: at + 1 }, code, message, hint))

  const zero = file.text.indexOf('\0')
  if (zero >= 0) {
    const message = 'this file holds a NUL byte, so it is binary or mixes encodings'
    return refuse(zero, 'encoding', message, SAVE_AS_UTF8)
  }
  const undecoded = file.text.search(LONE_SURROGATE)
  if (undecoded >= 0) {
    const message =
      wide === undefined
        ? 'this is not valid UTF-8: the file seems to be in a legacy code page, such as Windows-1252, and does not say which'
        : `this is not valid UTF-${wide.width * 8}: the file is cut short or damaged`
    return refuse(undecoded, 'encoding', message, SAVE_AS_UTF8)
  }
  if (file.text.startsWith('version https://git-lfs.github.com/spec/')) {
    const hint = 'take model files out of .gitattributes, then run "git add --renormalize ."'
    return refuse(0, 'lfs-pointer', 'this is a Git LFS pointer, not the file itself', hint)
  }
  const conflict = findConflict(file.text)
  if (conflict >= 0) {
    const hint = 'keep one side, and delete the <<<<<<<, ======= and >>>>>>> lines'
    return refuse(conflict, 'merge-conflict', 'this file has an unresolved merge conflict', hint)
  }
  return succeed(file)
}

function normalize(text: string): string {
  const unmarked = text.replace(/^\ufeff+/, '').replace(/\r\r?\n|\r/g, '\n')
  // Some Windows tools still end a file with Ctrl-Z.
  return unmarked.endsWith('\x1a') ? unmarked.slice(0, -1) : unmarked
}

function findConflict(text: string): number {
  const start = text.search(/^<{7}( |$)/m)
  return start >= 0 && /^(={7}|>{7})( |$)/m.test(text.slice(start)) ? start : -1
}

function unitAt(view: DataView, index: number, { width, littleEndian }: WideEncoding): number {
  return width === 2
    ? view.getUint16(index * 2, littleEndian)
    : view.getUint32(index * 4, littleEndian)
}

/** Without a mark, a model's many ASCII characters show which of their bytes are zero. */
function detectWide(view: DataView): WideEncoding | undefined {
  const possible = WIDE_ENCODINGS.filter(({ width }) => view.byteLength >= width)
  const marked = possible.find((encoding) => unitAt(view, 0, encoding) === BYTE_ORDER_MARK)
  if (marked !== undefined) return marked
  return possible.find((encoding) => {
    const sampled = Math.min(UNITS_SAMPLED, Math.floor(view.byteLength / encoding.width))
    let ascii = 0
    for (let index = 0; index < sampled; index++) {
      const unit = unitAt(view, index, encoding)
      if (unit === 0 || unit > 0x10ffff) return false
      if (unit < 0x80) ascii++
    }
    return ascii * 8 >= sampled
  })
}

function decodeWide(view: DataView, encoding: WideEncoding): string {
  const count = Math.floor(view.byteLength / encoding.width)
  let text = ''
  for (let first = 0; first < count; first += UNITS_PER_CALL) {
    const units = Array.from({ length: Math.min(UNITS_PER_CALL, count - first) }, (_, index) => {
      const unit = unitAt(view, first + index, encoding)
      return unit > 0x10ffff ? UNDECODED.charCodeAt(0) : unit
    })
    text += String.fromCodePoint(...units)
  }
  return view.byteLength % encoding.width === 0 ? text : `${text}?${UNDECODED}`
}

function decodeUtf8(path: string, bytes: Uint8Array): string {
  const lenient = new TextDecoder().decode(bytes)
  if (!lenient.includes('\ufffd') || isUtf8(bytes)) return lenient

  // A line that is only a comment means the same in every code page.
  const comment = path.endsWith('.malloy') ? /^\s*(\/\/|--)/ : /^\s*\/\//
  let inLongString = false
  const lines = normalize(lenient).split('\n')
  const marked = lines.map((line) => {
    if (!inLongString && comment.test(line) && !/\*\/|;;/.test(line)) return line
    if (line.split(/'''|"""/).length % 2 === 0) inLongString = !inLongString
    return line.replace('\ufffd', UNDECODED)
  })
  return marked.join('\n')
}

function isUtf8(bytes: Uint8Array): boolean {
  try {
    new TextDecoder('utf-8', { fatal: true, ignoreBOM: false }).decode(bytes)
    return true
  } catch {
    return false
  }
}
