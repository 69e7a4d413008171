import { type Layout, TextAnswerWriter, writeAnswer } from '../answer/answer.ts'
import { sendable } from '../answer/body.ts'
import type { Call } from '../env.ts'
import type { Target } from '../target.ts'
import { annotationOf, measureAnnotationOf } from './annotation.ts'
import { type Cube, loadCubes } from './members.ts'
import { readRequest } from './request.ts'
import { cubeMetaRequestSchema } from './schema.ts'

const VISIBLE: object = { public: true, isVisible: true }

/** Each row is one cell, which is a cube's JSON. */
const LIST_OF_CUBES: Layout = {
  opening: '{"cubes":[',
  separator: ',',
  writeRow: ([cube]) => [cube ?? 'null'],
  closing: () => ']}',
}

/** Several times the catalog's size, so it is written as an answer is, within the same budget. */
export async function answerMeta(call: Call, target: Target): Promise<Response> {
  const { onlyViews } = await readRequest(call, cubeMetaRequestSchema)
  // Every dataset is a cube, and none is a view.
  const cubes = String(onlyViews) === 'true' ? [] : (await loadCubes(call, target)).listed()
  const writer = new TextAnswerWriter(Number.POSITIVE_INFINITY, LIST_OF_CUBES)
  const { body } = await writeAnswer(writer, async () => {
    let position = 0
    for (const cube of cubes) await writer.take([[JSON.stringify(describe(cube, ++position))]])
  })
  return new Response(sendable(body), { headers: { 'Content-Type': 'application/json' } })
}

function describe(cube: Cube, position: number): object {
  const dimensions = cube.listed('dimension')
  return {
    name: cube.name,
    type: 'cube',
    title: cube.dataset.label,
    description: cube.dataset.description ?? undefined,
    ...VISIBLE,
    // No cube can be joined to another.
    connectedComponent: position,
    measures: cube.listed('measure').map((member) => {
      const annotation = measureAnnotationOf(cube, member)
      // Cube's own word for a measure that is any expression is the type of its value.
      return { name: member.name, ...annotation, aggType: annotation.type, ...VISIBLE }
    }),
    dimensions: dimensions.map((member) => ({
      name: member.name,
      ...annotationOf(cube, member),
      suggestFilterValues: true,
      ...VISIBLE,
    })),
    segments: dimensions
      .filter(({ field }) => field.type === 'boolean')
      .map((member) => ({ name: member.name, ...annotationOf(cube, member), ...VISIBLE })),
    folders: [],
    nestedFolders: [],
    hierarchies: [],
  }
}
