import assert from 'node:assert/strict'
import { known } from '../../compiler/mistake.ts'
import { compileProject } from '../../compiler/project.ts'
import type { SchemaAnswer, SchemaReader } from '../../compiler/schema.ts'
import { schemaReaderFor } from '../../warehouse/connections.ts'
import { describeRatio, noteOutcome } from '../goals.ts'
import { describeTiming, printTable, race } from '../measure.ts'
import { startCube } from '../peers/peer.ts'
import { assertAlike, cubeRows } from '../peers/rows.ts'
import { compileModels, type Stage } from '../stage.ts'
import { scaleProject } from './project.ts'

const MODELS: number = 1000
const WARM_UP_MODELS: number = 100
const ROUNDS: number = 3
const GOAL: number = 0.1

/** From the files' text to a model that can be queried, with nothing kept from a compile before. */
export async function compileTime(stage: Stage): Promise<void> {
  const project = scaleProject(MODELS)
  await stage.load(project.tables)
  const bytes = new Map(Object.entries(project.aml).map(([at, text]) => [at, Buffer.from(text)]))
  const files = { paths: [...bytes.keys()], read: async (path: string) => known(bytes.get(path)) }
  const compileWith =
    (schemas: SchemaReader | undefined): (() => Promise<void>) =>
    async () => {
      assert.deepEqual((await compileProject(files, schemas)).diagnostics, [])
    }
  const warehouse = schemaReaderFor(stage.env)
  const sides = {
    'Offline, as Cube compiles': compileWith(undefined),
    "To a version, with the warehouse's answers at hand": compileWith(replaying(warehouse)),
    'To a version, asking the warehouse': compileWith(warehouse),
  }

  const cube = await startCube()
  try {
    // One compile by Cube outlasts all of ours, so it warms up on a smaller project and is timed once.
    await cube.load(inOneFile(scaleProject(WARM_UP_MODELS).cube))
    const started = performance.now()
    assert.equal(await cube.load(inOneFile(project.cube)), MODELS)
    const theirs = performance.now() - started
    const ours = await race(Object.values(sides), ROUNDS)
    const plan = await compileModels(stage, project.aml)
    assertAlike(
      'A query among 1,000 models',
      await cubeRows(stage, await cube.sql(project.cubeQuery)),
      await cubeRows(stage, await plan(project.query)),
    )
    const ratios = ours.map(({ median }) => median / theirs)
    printTable(
      ['Compiling 1,000 models', 'Ledge', 'Cube', 'Ratio'],
      Object.keys(sides).map((name, index) => [
        name,
        describeTiming(known(ours[index])),
        `${(theirs / 1000).toFixed(1)} s`,
        describeRatio(known(ratios[index]), GOAL),
      ]),
    )
    const outcome = { beside: 'Cube', goal: GOAL }
    noteOutcome({ ...outcome, work: 'Compiling 1,000 models, offline', ratio: known(ratios[0]) })
    noteOutcome({ ...outcome, work: 'The same, with the warehouse', ratio: known(ratios[2]) })
  } finally {
    await cube.stop()
  }
}

/** Cube's best layout: it copies every cube's names to a thread for each file that it transpiles. */
function inOneFile(files: Readonly<Record<string, string>>): Record<string, string> {
  const cubes = Object.values(files).map((text) => text.replace('cubes:\n', ''))
  return { 'cubes.yml': `cubes:\n${cubes.join('')}` }
}

/** Asks the warehouse for each batch once, which the warm-up does. */
function replaying(schemas: SchemaReader): SchemaReader {
  const answers = new Map<string, readonly SchemaAnswer[]>()
  return {
    async describe(connection, requests): Promise<readonly SchemaAnswer[]> {
      const key = JSON.stringify([connection, requests])
      if (!answers.has(key)) answers.set(key, await schemas.describe(connection, requests))
      return known(answers.get(key))
    },
  }
}
