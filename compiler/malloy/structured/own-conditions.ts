// The rows that a measure is made of, as a filter that a whole query can take.
import {
  type Expr,
  expressionIsCalculation,
  type FieldDef,
  isAtomic,
  isSourceDef,
} from '@malloydata/malloy'
import { Mistake } from '../../mistake.ts'
import type { SourceFile } from '../../source/span.ts'
import type { Filters } from './filters.ts'
import { findField, type Terms } from './terms.ts'

/** A row counts if any aggregate of the measure takes it. */
export function addOwnConditions(filters: Filters, terms: Terms, measure: SourceFile): void {
  const refuse = (reason: string): never => {
    const message = `filtering by the rows of "${measure.text}" is not supported, since ${reason}`
    throw new Mistake(undefined, 'unsupported', message)
  }

  /** The text of each aggregate's conditions. It has a meaning only in the source that wrote it. */
  function byAggregate(e: Expr, fields: readonly FieldDef[]): string[][] {
    switch (e.node) {
      case 'all':
      case 'exclude':
        return refuse(`it uses ${e.node}()`)
      case 'aggregate':
        return [[]]
      case 'filteredExpr': {
        if (fields !== terms.source.fields) refuse('a joined source has its conditions')
        const own = e.kids.filterList.map(({ code }) => code)
        return byAggregate(e.kids.e, fields).map((inner) => [...inner, ...own])
      }
      case 'field': {
        const path =
          findField(fields, e.path.join('.')) ?? refuse('it uses a field that is not public')
        const [field, join] = [path.at(-1), path.at(-2)]
        if (!field || !isAtomic(field) || !expressionIsCalculation(field.expressionType)) return []
        return field.e ? byAggregate(field.e, join && isSourceDef(join) ? join.fields : fields) : []
      }
      default: {
        const kids = 'kids' in e ? Object.values(e.kids).flat() : 'e' in e ? [e.e] : []
        const inner = kids.flatMap((kid) => (kid ? byAggregate(kid, fields) : []))
        const aggregates = e.node === 'function_call' && e.expressionType === 'aggregate'
        return aggregates && inner.length === 0 ? [[]] : inner
      }
    }
  }

  const choices = byAggregate(terms.field(measure).e, terms.source.fields)
  if (choices.length === 0 || choices.some((conditions) => conditions.length === 0)) return
  try {
    filters.add({ or: choices.map((and) => ({ and })) }, measure.path)
  } catch (error) {
    if (!(error instanceof Mistake)) throw error
    // The mistake would quote the model's own text.
    refuse('a request could not write its conditions')
  }
}
