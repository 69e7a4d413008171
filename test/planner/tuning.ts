/** Watches the planner's tuning passes, and switches them off. */

import { vi } from 'vitest'
import { OR } from '../../compiler/aql/functions/operators.ts'
import { nodesUnder } from '../../compiler/plan/join-nodes.ts'
import type { Rows, Scan, Subtotals } from '../../compiler/plan/plan.ts'
import * as groupFirst from '../../compiler/plan/tune/group-first.ts'
import * as share from '../../compiler/plan/tune/share.ts'

const SPIES = {
  shared: () => vi.spyOn(share, 'shareScans'),
  'grouped first': () => vi.spyOn(groupFirst, 'groupBeforeJoins'),
}

type PassName = keyof typeof SPIES
export const PASS_NAMES = Object.keys(SPIES) as PassName[]

function featuresOf(before: Scan, after: Scan): string[] {
  const { table, rows, isFinal } = after.input as Subtotals
  const { root, conditions, fanOut, keys } = table.input as Rows
  const branches = fanOut === 'deduplicate' ? [] : fanOut
  const nodes = [root, rows.root].flatMap(nodesUnder)
  const met = {
    'at its own grain': isFinal,
    'at a coarser grain': !isFinal,
    'with no keys': rows.keys.length === 0,
    'within a range of rows': rows.conditions.some(({ kind }) => kind === 'slot'),
    'within a range of groups': rows.conditions.some(({ kind }) => kind === 'call'),
    'within a range, at a coarser grain': !isFinal && rows.conditions.length > 0,
    'over two ranges': conditions.some((it) => it.kind === 'call' && it.fn === OR),
    'with a filter': conditions.length > 0,
    'with a narrowed measure': before.measures.some(({ only }) => only.length > 0),
    'with SQL of its own': before.measures.some(({ fn }) => fn.authored),
    'with a key on the many side': branches.some((it) => it.keys.length > 0),
    'with a filter on the many side': branches.some((it) => it.conditions.length > 0),
    'on several keys': keys.length > 1,
    'with joins beyond': nodesUnder(rows.root).length > 2,
    'under a rule': nodes.some(({ restriction }) => restriction),
    'behind a fence': nodes.some(({ restriction }) => restriction?.isFenced),
  }
  return [
    ...Object.keys(met).filter((key) => met[key]),
    ...before.measures.map(({ fn }) => `for ${fn.name}`),
  ]
}

/** Adds to `seen` the name of each pass that changes a plan meanwhile, and what it met there. */
export async function watchingPasses<T>(seen: Set<string>, work: () => Promise<T>): Promise<T> {
  const spies = PASS_NAMES.map((name) => SPIES[name]())
  try {
    const result = await work()
    for (const [at, name] of PASS_NAMES.entries()) {
      for (const [before, after] of spies[at].mock.results.flatMap(({ value }) => [...value])) {
        seen.add(name)
        for (const feature of featuresOf(before, after)) seen.add(`${name} ${feature}`)
      }
    }
    return result
  } finally {
    for (const spy of spies) spy.mockRestore()
  }
}

export async function withoutPass<T>(name: PassName, work: () => Promise<T>): Promise<T> {
  const spy = SPIES[name]().mockReturnValue(new Map())
  try {
    return await work()
  } finally {
    spy.mockRestore()
  }
}
