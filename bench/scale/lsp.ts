import assert from 'node:assert/strict'
import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import type { CompletionList } from 'vscode-languageserver-protocol'
import { known } from '../../compiler/mistake.ts'
import { describeRatio, noteOutcome } from '../goals.ts'
import { describeTiming, inTurns, printTable } from '../measure.ts'
import { Editor } from './editor.ts'
import { modelFiles, oneDataset } from './one-dataset.ts'
import { amlModel, scaleProject } from './project.ts'

const SIZES: readonly number[] = [10, 1000]
const WARM_UPS: number = 300
const ROUNDS: number = 101
const GOAL: number = 2
const CALL: string = 'sum(item_1.amount) ;;'

const LAYOUTS: Readonly<Record<string, (models: number) => Record<string, string>>> = {
  // A mistake that is there from the start must not cost every edit a compile of all the files.
  'Datasets of ten': (models) => ({ ...scaleProject(models).aml, 'old.aml': 'Model old {' }),
  'One dataset': oneDataset,
  'No dataset': (models) => modelFiles(models, 1),
}

interface Edit {
  readonly name: string
  /** It takes the place of `CALL`, and the cursor is after its first dot. */
  readonly code: string
  readonly errors: readonly string[]
}

const EDITS: readonly Edit[] = [
  { name: 'a valid edit', code: CALL, errors: [] },
  { name: 'a half-written one', code: 'sum(item_1.', errors: ['syntax'] },
]

interface Side {
  readonly editor: Editor
  readonly uri: string
}

/** `ledge lsp` answers an edit to one model over stdio: among 1,000 models, beside among 10. */
export async function lspTime(): Promise<void> {
  const rows: string[][] = []
  for (const [layout, filesOf] of Object.entries(LAYOUTS)) {
    const scratch = await mkdtemp(join(tmpdir(), 'ledge-lsp-'))
    const sides: Side[] = []
    try {
      for (const size of SIZES) sides.push(await open(join(scratch, `${size}`), filesOf(size)))
      const ratios: number[] = []
      for (const [answer, time] of Object.entries({ Errors: toErrors, Completion: toCompletion })) {
        for (const edit of EDITS) {
          const [few, many] = await inTurns(sides, ROUNDS, (it) => time(it, edit), WARM_UPS)
          const ratio = known(many).median / known(few).median
          ratios.push(ratio)
          const timings = [known(few), known(many)].map(describeTiming)
          rows.push([layout, `${answer}, after ${edit.name}`, ...timings, describeRatio(ratio)])
        }
      }
      const work = `The slowest edit among 1,000 models (${layout.toLowerCase()})`
      noteOutcome({ work, beside: 'Among 10', ratio: Math.max(...ratios), goal: GOAL })
    } finally {
      for (const { editor } of sides) await editor.stop()
      await rm(scratch, { recursive: true })
    }
  }
  printTable(['Layout', 'From an edit to', '10 models', '1,000 models', 'Ratio'], rows)
}

async function open(folder: string, files: Readonly<Record<string, string>>): Promise<Side> {
  for (const [path, text] of Object.entries(files)) {
    await mkdir(dirname(join(folder, path)), { recursive: true })
    await writeFile(join(folder, path), text)
  }
  const [path, text] = amlModel(1)
  const uri = pathToFileURL(join(folder, path)).href
  const editor = await new Editor().start(folder)
  assert.deepEqual(await editor.write(uri, text), [])
  return { editor, uri }
}

let factor: number = 1

/** No text is ever sent twice. */
function textOf({ code }: Edit): string {
  return amlModel(1, ++factor)[1].replace(CALL, code)
}

async function toErrors({ editor, uri }: Side, edit: Edit): Promise<number> {
  const text = textOf(edit)
  const started = performance.now()
  const diagnostics = await editor.write(uri, text)
  const time = performance.now() - started
  assert.deepEqual(
    diagnostics.map(({ code }) => code),
    edit.errors,
  )
  return time
}

async function toCompletion({ editor, uri }: Side, edit: Edit): Promise<number> {
  const text = textOf(edit)
  const lines = text.slice(0, text.indexOf('sum(item_1.') + 'sum(item_1.'.length).split('\n')
  const position = { line: lines.length - 1, character: known(lines.at(-1)).length }
  const started = performance.now()
  const checked = editor.write(uri, text)
  const params = { textDocument: { uri }, position }
  const list = await editor.connection.sendRequest<CompletionList>(
    'textDocument/completion',
    params,
  )
  const time = performance.now() - started
  assert.equal(list.items.length, 13)
  await checked
  return time
}
