import fc from 'fast-check'
import { expect, test } from 'vitest'
import { scaleProject } from '../../bench/scale/project.ts'
import { Project } from '../../cli/lsp/workspace/project.ts'
import { defaultSettings } from '../../cli/lsp/workspace/settings.ts'
import { compileProject } from '../../compiler/project.ts'
import { edit, edited, repository, START, TEXTS } from '../aml/edits.ts'

const { 'ledge.json': _, ...FIRST } = START
const filesOf = (state: typeof FIRST) => Object.values(state).filter(({ text }) => text !== null)
const lineOf = ({ file, line, column, severity, message }) =>
  `${file}:${line}:${column} ${severity} ${message}`

/** Brings the project to this state, and gives all that an editor would then show. */
async function shownAt(project: Project, shown, state: typeof FIRST) {
  const files = filesOf(state)
  for (const path of project.documents.keys()) {
    if (files.some((file) => file.path === path)) continue
    project.remove(path)
    shown.delete(path)
  }
  for (const { path, text } of files) project.write(path, path, { text })
  for (const [path, diagnostics] of await project.checker.check()) shown.set(path, diagnostics)
  return [...shown.values()].flat().map(lineOf).sort()
}

test('after any edits, with errors left standing, the diagnostics are those of a whole compile', async () => {
  // A syntax error is where the two are meant to differ.
  const edits = fc.array(
    edit.filter(({ slot, kind }) => slot !== 'ledge.json' && kind !== 'cut'),
    { minLength: 12, maxLength: 12 },
  )
  let withErrors = 0
  const property = fc.asyncProperty(edits, async (steps) => {
    const [project, shown] = [new Project(defaultSettings()), new Map()]
    let state = FIRST
    for (const step of steps) {
      state = { ...state, [step.slot]: edited(state[step.slot], step) }
      const { diagnostics } = await compileProject(repository(state), undefined)
      const whole = diagnostics.map(lineOf).sort()
      const got = await shownAt(project, shown, state)
      expect(got).toEqual(whole)
      if (whole.some((it) => it.includes(' error '))) withErrors++
    }
  })
  await fc.assert(property, { seed: 11, numRuns: 15 })
  expect(withErrors).toBeGreaterThan(60)
})

test('an edit reads its own dataset alone, though the project has never been free of errors', async () => {
  const project = new Project(defaultSettings())
  const write = (path: string, text: string) => project.write(path, path, { text })
  const { aml } = scaleProject(100)
  for (const [path, text] of Object.entries(aml)) write(path, text)
  write('models/item_40.model.aml', 'Model item_40 { label: ')
  write(
    'lone.aml',
    aml['models/item_1.model.aml']
      .replace('Model item_1', 'Model lone')
      .replace('.amount', '.nothing'),
  )
  await project.checker.check()

  write('models/item_21.model.aml', aml['models/item_21.model.aml'].replace('.amount', '.amout'))
  const found = await project.checker.check(11)
  expect([...found.values()].flat().map(({ message }) => message)).toEqual([
    '"item_21" has no field called "amout"',
  ])
})

test("a model in no dataset may use a dataset's metric, for as long as there is one", async () => {
  const [project, shown] = [new Project(defaultSettings()), new Map()]
  const withText = (state, path: string, pick: number) => ({
    ...state,
    [path]: { path, text: TEXTS[path][pick] },
  })
  const without = withText(FIRST, 'new.aml', 6)
  const withMetric = withText(without, 'one.aml', 1)
  const unknown = [expect.stringMatching(/^new.aml.*no metric, field or model called "own"/)]
  expect(await shownAt(project, shown, without)).toEqual(unknown)
  expect(await shownAt(project, shown, withMetric)).toEqual([])
  expect((await compileProject(repository(withMetric), undefined)).diagnostics).toEqual([])
  expect(await shownAt(project, shown, without)).toEqual(unknown)
})
