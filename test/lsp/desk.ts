// A folder with a running language server, and positions given by a mark in the text.
import { readdirSync, readFileSync } from 'node:fs'
import { join, relative } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { Editor } from '../../bench/scale/editor.ts'
import { type Files, scratchFolder, writeFiles } from '../support/scratch.ts'

export const EXAMPLE: Record<string, string> = Object.fromEntries(
  readdirSync('models')
    .filter((name) => name !== 'data.sql')
    .map((name) => [name, readFileSync(`models/${name}`, 'utf8')]),
)

export const CURSOR = '‸'
const LINE_END = /\r\n|\r|\n/
const TREES = { textDocument: { documentSymbol: { hierarchicalDocumentSymbolSupport: true } } }

export type Desk = Awaited<ReturnType<typeof openDesk>>

export async function openDesk(files: Files, capabilities: object = TREES) {
  const folder = join(scratchFolder(), 'my models é #1 (a+b) @100%')
  writeFiles(folder, files)
  const editor = await new Editor().start(folder, capabilities)
  const buffers = new Map<string, string>()
  // As VS Code does, it escapes more than Node would.
  const uriOf = (path: string) =>
    `${pathToFileURL(join(folder, path))}`.replace(
      /[(+)@]/g,
      (it) => `%${it.charCodeAt(0).toString(16).toUpperCase()}`,
    )
  const pathOf = (uri: string) => relative(folder, fileURLToPath(uri))
  const textIn = (path: string, { start, end }) =>
    (buffers.get(path) ?? readFileSync(join(folder, path), 'utf8'))
      .split(LINE_END)
      [start.line].slice(start.character, end.character)
  const placeOf = ({ uri, range }) =>
    `${pathOf(uri)}:${range.start.line + 1} ${textIn(pathOf(uri), range)}`

  function write(path: string, text: string) {
    buffers.set(path, text)
    return editor.write(uriOf(path), text)
  }

  async function ask(method: string, path: string, marked: string, more = {}) {
    if (!marked.includes(CURSOR)) throw new Error('the text has no cursor')
    const lines = marked.slice(0, marked.indexOf(CURSOR)).split(LINE_END)
    const position = { line: lines.length - 1, character: lines.at(-1).length }
    await write(path, marked.replace(CURSOR, ''))
    const textDocument = { uri: uriOf(path) }
    return editor.connection.sendRequest(`textDocument/${method}`, {
      textDocument,
      position,
      ...more,
    })
  }

  /** Its answer comes after all that the server had to say of earlier messages. */
  async function settle() {
    const textDocument = { uri: uriOf('nothing.aml') }
    for (const _ of [1, 2]) {
      await editor.connection.sendRequest('textDocument/documentSymbol', { textDocument })
    }
  }

  async function close(path: string) {
    buffers.delete(path)
    await editor.close(uriOf(path))
  }

  return {
    folder,
    editor,
    uriOf,
    textIn,
    write,
    ask,
    close,
    closeAll: () => Promise.all([...buffers.keys()].map(close)),
    /** Every diagnostic in the editor, as `path:line the text under it`. */
    async problems() {
      await settle()
      return [...editor.shown]
        .flatMap(([uri, diagnostics]) => diagnostics.map(({ range }) => placeOf({ uri, range })))
        .sort()
    },
    labels: async (path: string, marked: string): Promise<string[]> =>
      (await ask('completion', path, marked)).items.map(({ label }) => label),
    hover: async (path: string, marked: string) =>
      (await ask('hover', path, marked))?.contents.value,
    definitions: async (path: string, marked: string) =>
      (await ask('definition', path, marked)).map(placeOf),
    references: async (path: string, marked: string, includeDeclaration = true) =>
      (await ask('references', path, marked, { context: { includeDeclaration } })).map(placeOf),
    async outline(path: string, text: string) {
      const names = (symbols) =>
        symbols.flatMap((it) => [
          it.name,
          ...names(it.children ?? []).map((inner) => `${it.name}.${inner}`),
        ])
      return names(await ask('documentSymbol', path, CURSOR + text))
    },
  }
}

/** The example's file with one stretch replaced. With no replacement, the cursor is put into it. */
export function changed(path: string, from: string, to: string = from): [string, string] {
  const written = from.replace(CURSOR, '')
  if (!EXAMPLE[path].includes(written)) throw new Error(`${path} does not hold ${written}`)
  return [path, EXAMPLE[path].replace(written, () => to)]
}
