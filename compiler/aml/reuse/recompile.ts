// Compiles only what an edit can touch. Whatever is in doubt is compiled whole.
import type { CompileInput, CompileOutput } from '../../language.ts'
import { checkAml } from '../compile.ts'
import { moduleNames } from '../evaluate/modules.ts'
import { traceAml } from '../read.ts'
import { Fingerprints } from './fingerprints.ts'
import type { AmlMemo } from './memo.ts'
import { patch } from './patch.ts'
import { shareOut, standTogether } from './record.ts'
import { FileGraph } from './slice.ts'

/** Gives what `compileAml` would, and the best memo for next time: a new one, or else `previous`. */
export async function recompileAml(
  input: CompileInput,
  previous: AmlMemo | undefined,
): Promise<CompileOutput> {
  const { files, root, calendar, schemas } = input
  const setting = JSON.stringify([root, calendar, !schemas, moduleNames(files, root)])
  const fingerprints = new Fingerprints(schemas)
  const watched = { ...input, schemas: fingerprints.reader }

  if (previous?.setting === setting && (await fingerprints.match(previous.schemas))) {
    const patched = await patch(watched, previous)
    if (patched && !patched.kept) return { ...patched.output, memo: previous }
    const steady = patched && (await fingerprints.ifSteady(previous.schemas))
    if (patched?.kept && steady) {
      return { ...patched.output, memo: { ...previous, ...patched.kept, schemas: steady } }
    }
  }

  const reading = traceAml(files, root)
  const checked = await checkAml(reading.definition, watched)
  const { steps } = reading.trace
  const shares = shareOut(files, reading, checked)
  const steady = shares && standTogether(shares, steps) && (await fingerprints.ifSteady([]))
  if (!steady) return { ...checked.output, memo: previous }
  const graph = new FileGraph(shares)
  return { ...checked.output, memo: { setting, schemas: steady, steps, files: shares, graph } }
}
