// Compiles a slice of the files, and takes the outcome of the others from a memo.
import { hasErrors } from '../../diagnostic.ts'
import type { CompileInput, CompileOutput } from '../../language.ts'
import { known } from '../../mistake.ts'
import { tidied } from '../check/verdicts.ts'
import { type CheckedAml, checkAml } from '../compile.ts'
import { declaredNames } from '../evaluate/modules.ts'
import { stepsAllowed } from '../evaluate/runtime.ts'
import { MOST_PER_SEVERITY, Problems } from '../problems.ts'
import { type Reading, traceAml } from '../read.ts'
import { parseFile } from '../syntax/parser.ts'
import type { AmlMemo, FileMemo } from './memo.ts'
import { canBeSharedOut, claimsOf, putTogether, shareOut, standTogether } from './record.ts'
import { FileGraph, type Slice } from './slice.ts'

/** Each reading shows what a new text needs, and so may call for more files. */
const MOST_READINGS: number = 8

export interface Patched {
  /** After an error it has the diagnostics and the datasets, but nothing to make a version of. */
  readonly output: CompileOutput
  /** Absent after an error. */
  readonly kept?: Pick<AmlMemo, 'files' | 'steps'>
}

interface CheckedSlice extends Slice {
  readonly reading: Reading
  readonly checked: CheckedAml
}

/** Undefined where only a compile of every file can tell. */
export async function patch(input: CompileInput, previous: AmlMemo): Promise<Patched | undefined> {
  const before = new Map(previous.files.map((file) => [file.path, file]))
  const slice = await checkSlice(input, previous, before)
  if (slice === undefined) return undefined
  const { reading, checked, stale, paths } = slice
  const { diagnostics } = checked.output
  // The whole project may come to the warehouses in another order, and report in that one.
  if (checked.connections.size > 1 && diagnostics.length > 0) return undefined
  const steps = previous.steps + reading.trace.steps
  if (steps > stepsAllowed(input.files)) return undefined
  if (hasErrors(diagnostics)) {
    return withErrors(
      slice,
      previous.files.filter(({ path }) => !paths.has(path)),
    )
  }

  const shares = shareOut(
    input.files.filter(({ path }) => paths.has(path)),
    reading,
    checked,
  )
  if (shares === undefined) return undefined
  const after = new Map(shares.map((file) => [file.path, file]))
  const files = input.files.map(({ path }) => {
    const [old, fresh] = [before.get(path), after.get(path)]
    if (stale.has(path)) return keepingEqual(old, known(fresh))
    return fresh ? withNewUses(known(old), fresh) : known(old)
  })
  if (!standTogether(files, steps)) return undefined
  return { output: putTogether(files), kept: { files, steps } }
}

async function checkSlice(
  input: CompileInput,
  previous: AmlMemo,
  before: ReadonlyMap<string, FileMemo>,
): Promise<CheckedSlice | undefined> {
  const { files, root } = input
  const present = new Set(files.map(({ path }) => path))
  const removed = [...before.keys()].filter((path) => !present.has(path))
  const written = files.filter(({ path, text }) => before.get(path)?.text !== text)
  if (written.length === files.length) return undefined
  const graph = new FileGraph(previous.files, previous.graph)
  for (const file of written) {
    graph.declare(file.path, declaredNames(parseFile(file, new Problems()), root))
  }
  const changed = new Set([...removed, ...written.map(({ path }) => path)])

  let slice = graph.sliceAround(changed)
  const widens = ({ trace }: Reading): boolean => {
    for (const [path, names] of trace.sought) graph.need(path, names)
    const narrower = slice
    slice = graph.sliceAround(changed)
    return slice.paths.size > narrower.paths.size
  }
  for (let round = 0; round < MOST_READINGS; round++) {
    const { paths } = slice
    const reading = traceAml(files, root, (path) =>
      paths.has(path) ? undefined : before.get(path),
    )
    if (widens(reading)) continue
    const checked = await checkAml(reading.definition, input)
    // The check looks up the names in AQL. And only all of a field's datasets give its verdict.
    for (const path of checked.withFieldsLeftOut) changed.add(path)
    if (!widens(reading)) return { ...slice, reading, checked }
  }
  return undefined
}

/** The memo had no error, and no file outside the slice uses one that changed, so they have none. */
function withErrors({ reading, checked }: CheckedSlice, outside: FileMemo[]): Patched | undefined {
  const claims = new Set(
    claimsOf([...reading.definition.models.values()], reading.definition.datasets),
  )
  const clashes = outside.some((file) => file.claims.some((claim) => claims.has(claim)))
  const rest = putTogether(outside)
  const diagnostics = [...checked.output.diagnostics, ...rest.diagnostics]
  const mayBeCutShort = diagnostics.length >= MOST_PER_SEVERITY
  if (clashes || mayBeCutShort || !canBeSharedOut(reading, checked)) return undefined
  const datasets = [...checked.output.datasets, ...rest.datasets]
  return { output: { diagnostics: tidied(diagnostics), datasets, units: new Map() } }
}

/** Evaluation is lazy, so a new user of a file may wake parts of it that no other did. */
function withNewUses(old: FileMemo, fresh: FileMemo): FileMemo {
  const needs = [...new Set([...old.needs, ...fresh.needs])]
  if (needs.length === old.needs.length && !fresh.dependsOnUsers) return old
  return { ...old, needs, warnings: fresh.warnings, dependsOnUsers: fresh.dependsOnUsers }
}

/** A version's part is written out again unless it is made of the very same objects. */
function keepingEqual(old: FileMemo | undefined, fresh: FileMemo): FileMemo {
  const oldIfEqual = <T>(was: T | undefined, is: T): T =>
    was !== undefined && JSON.stringify(was) === JSON.stringify(is) ? was : is
  return {
    ...fresh,
    lineage: oldIfEqual(old?.lineage, fresh.lineage),
    datasets: fresh.datasets.map(({ catalog, unit }, index) => ({
      catalog: oldIfEqual(old?.datasets[index]?.catalog, catalog),
      unit,
    })),
  }
}
