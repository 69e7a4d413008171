import { describe, expect, test } from 'vitest'
import { decodeSource } from '../../compiler/source/decode.ts'

const TEXT = "Model café {\n  label: '東京 😀 \ufffd'\n}\n"

function utf32(text: string) {
  const points = [...text].map((character) => character.codePointAt(0))
  const bytes = Buffer.alloc(points.length * 4)
  for (const [index, point] of points.entries()) bytes.writeUInt32LE(point, index * 4)
  return bytes
}

const ENCODERS = {
  'UTF-8': (text) => Buffer.from(text),
  'UTF-16LE': (text) => Buffer.from(text, 'utf16le'),
  'UTF-16BE': (text) => Buffer.from(text, 'utf16le').swap16(),
  'UTF-32LE': utf32,
  'UTF-32BE': (text) => utf32(text).swap32(),
}

const textOf = (bytes: Uint8Array, path = 'a.aml') => decodeSource(path, bytes).value?.text
const refusal = (bytes: Uint8Array) => decodeSource('a.aml', bytes).diagnostics?.[0]
const latin1 = (text: string) => Buffer.from(text, 'latin1')

describe.each(Object.entries(ENCODERS))('%s', (_, encode) => {
  test.each(['\n', '\r\n', '\r'])('with lines ending in %j, marked or not', (ending) => {
    const text = TEXT.replaceAll('\n', ending)
    expect(textOf(encode(text))).toBe(TEXT)
    expect(textOf(encode(`\ufeff${text}`))).toBe(TEXT)
  })

  test('empty and long files', () => {
    expect(textOf(encode(''))).toBe('')
    expect(textOf(encode('\ufeff'))).toBe('')
    expect(textOf(encode(TEXT.repeat(9000)))).toBe(TEXT.repeat(9000))
  })
})

test('a legacy code page is refused where it first matters', () => {
  expect(refusal(latin1("// café\r\nModel a {\r\n  label: 'Café'\r\n}"))).toMatchObject({
    code: 'encoding',
    message: expect.stringContaining('legacy code page'),
    hint: 'save the file as UTF-8',
    file: 'a.aml',
    line: 3,
    column: 14,
  })
})

test('in a comment of its own line it does not matter', () => {
  expect(textOf(latin1('  // café\nconst a = 1'))).toBe('  // caf\ufffd\nconst a = 1')
  expect(textOf(latin1('-- café\n'), 'a.malloy')).toBe('-- caf\ufffd\n')
  expect(refusal(latin1("const a = '''\n// café\n'''"))).toMatchObject({ line: 2 })
})

test.each([
  ['cut short', Buffer.from('\ufeffab', 'utf16le').subarray(0, 5), 'not valid UTF-16'],
  ['half a pair', Buffer.from('a\ud83db', 'utf16le'), 'not valid UTF-16'],
  ['binary', Buffer.from([0x50, 0x4b, 3, 4, 0, 0, 0, 0, 8]), 'binary'],
  [
    'appended to',
    Buffer.concat([Buffer.from(TEXT.repeat(9)), Buffer.from('ab', 'utf16le')]),
    'mixes encodings',
  ],
  [
    'in LFS',
    Buffer.from('version https://git-lfs.github.com/spec/v1\noid sha256:00\n'),
    'Git LFS pointer',
  ],
  [
    'in conflict',
    Buffer.from('<<<<<<< HEAD\r\na\r\n=======\r\nb\r\n>>>>>>> main\r\n'),
    'merge conflict',
  ],
])('a file that is %s says so', (_, bytes, cause) => {
  expect(refusal(bytes).message).toContain(cause)
})

test("Markdown's underlines are no conflict", () => {
  expect(textOf(Buffer.from('Title\n=======\n'))).toBe('Title\n=======\n')
})
