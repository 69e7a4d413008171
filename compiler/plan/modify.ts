import { type Context, withConditions } from './context.ts'
import { atDetail } from './detail.ts'
import type { Modifier } from './expression.ts'
import { runningAlong } from './running.ts'
import { overPeriods } from './time/periods.ts'

export function modify(context: Context, modifier: Modifier): Context {
  switch (modifier.kind) {
    case 'where':
      return withConditions(context, 'narrowing', modifier.conditions)
    case 'relationships':
      return { ...context, links: context.links.with(modifier.overrides) }
    case 'among':
      return { ...context, among: modifier.conditions }
    case 'exclude':
    case 'keep':
      return atDetail(context, modifier)
    case 'running':
      return runningAlong(context, modifier)
    case 'period':
      return overPeriods(context, modifier)
  }
}

/** In a pipeline, the modifier furthest to the right acts first. */
export function modifyAll(context: Context, modifiers: readonly Modifier[]): Context {
  return modifiers.reduceRight(modify, context)
}
