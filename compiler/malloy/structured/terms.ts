import {
  type AtomicFieldDef,
  type Expr,
  expressionIsCalculation,
  type FieldDef,
  isAtomic,
  isSourceDef,
  type Query,
  type SourceDef,
} from '@malloydata/malloy'
import { known, Mistake } from '../../mistake.ts'
import { nearestHint } from '../../nearest.ts'
import type { StructuredQuery } from '../../query.ts'
import { placeOf, type SourceFile } from '../../source/span.ts'
import type { Calendar } from '../../time/calendar.ts'
import { canonicalZone } from '../../time/zone.ts'
import { catalogOf } from '../catalog.ts'
import { possibleZones } from '../composites.ts'
import { quoteName } from '../outline.ts'
import type { RunOptions } from '../statement.ts'
import { withCertainTimeframes } from '../timeframes.ts'
import { activeName } from '../tree.ts'
import { valueTypeOf } from '../types.ts'
import type { ServedModel } from '../unit.ts'
import { applyZones } from '../zones.ts'
import { bindExpression, enclosed, stageOf } from './expression.ts'
import { groupNamesOf } from './names.ts'

/** A field or an expression that a request names. */
export interface Term {
  /** Malloy text that is exactly one expression. */
  readonly text: string
  readonly definition: AtomicFieldDef
  /** As seen from the queried source. */
  readonly e: Expr
  readonly isMeasure: boolean
  /** Whether it is a timestamp that is always a midnight in the query's zone. */
  readonly isDay: boolean
}

/** Each is compiled by itself, so that its mistakes are its own. */
const MOST_EXPRESSIONS = 600

/** Finds the terms of one request on one source. */
export class Terms {
  readonly name: string
  readonly model: ServedModel
  readonly options: RunOptions
  /** The request's calendar, in the zone that holds for this source. */
  readonly calendar: Calendar
  readonly groupNames: readonly (string | undefined)[]
  readonly source: SourceDef
  readonly #expressions: Map<string, Term> = new Map()

  constructor(query: StructuredQuery, model: ServedModel, options: RunOptions, calendar: Calendar) {
    const name = query.dataset
    const source = model.definition.contents[name]
    if (source === undefined || !isSourceDef(source)) throw new Error(`No source is called ${name}`)
    // Filters and grains need the zone before a composite's source is chosen. Where the sources
    // differ, the project's zone is imposed on them all.
    const [zone, ...otherZones] = possibleZones(source)
    const requested = options.requested || otherZones.length > 0
    // A zone that does not exist is refused when the query is compiled.
    const ownZone = !requested && zone && canonicalZone(zone)
    this.name = name
    this.model = model
    this.options = { ...options, requested }
    this.calendar = ownZone ? { ...calendar, timezone: ownZone } : calendar
    this.groupNames = groupNamesOf(query)
    this.source = source
  }

  /** A field's name is looked up as it stands, and never parsed. */
  field(file: SourceFile): Term {
    const path = findField(this.source.fields, file.text)
    const definition = path?.at(-1)
    if (path === undefined || definition === undefined || !isAtomic(definition)) {
      const { dimensions, measures } = catalogOf(this.name, this.source, '', this.model.definition)
      const listed = [...dimensions, ...measures].map(({ name }) => name)
      const hint = nearestHint(file.text, listed) ?? 'the catalog lists the fields'
      const message = `"${this.name}" has no field called "${file.text}"`
      throw new Mistake(placeOf(file.path, file.text), 'unknown-field', message, hint)
    }
    const text = path.map((field) => quoteName(activeName(field))).join('.')
    const isMeasure = expressionIsCalculation(definition.expressionType)
    const isDay = isCut(definition) && this.expression({ path: file.path, text }, isMeasure).isDay
    const e: Expr = { node: 'field', path: path.map(activeName) }
    return { text, definition, e, isMeasure, isDay }
  }

  expression(file: SourceFile, likelyMeasure: boolean): Term {
    const seen = this.#expressions.get(file.text)
    if (seen !== undefined) return seen
    if (this.#expressions.size >= MOST_EXPRESSIONS) {
      throw new Mistake(undefined, 'limit', `a query may have ${MOST_EXPRESSIONS} expressions`)
    }
    const groups = this.groupNames.filter((name) => name !== undefined)
    const query = bindExpression(file, { source: this.name, groups, likelyMeasure }, this.model)
    const definition = firstField(query)
    const term = {
      text: enclosed(file.text),
      definition,
      e: known(definition.e),
      isMeasure: expressionIsCalculation(definition.expressionType),
      isDay:
        isCut(definition) &&
        isCut(firstField(withCertainTimeframes(query))) &&
        applyZones(query, this.options).zones.size === 1,
    }
    this.#expressions.set(file.text, term)
    return term
  }
}

function isCut(definition: AtomicFieldDef): boolean {
  return definition.type.startsWith('timestamp') && valueTypeOf(definition) === 'date'
}

function firstField(query: Query): AtomicFieldDef {
  const field = known(stageOf(query).queryFields[0])
  if (field.type === 'fieldref' || !isAtomic(field)) throw new Error('An expression has no value')
  return field
}

/** The public joins that lead to a field, and then the field. A name may itself hold dots. */
export function findField(fields: readonly FieldDef[], name: string): FieldDef[] | undefined {
  const visible = fields.filter((field) => field.accessModifier === undefined)
  const own = visible.find((field) => activeName(field) === name)
  if (own !== undefined) return [own]
  for (const field of visible) {
    const prefix = `${activeName(field)}.`
    if (!('fields' in field) || !name.startsWith(prefix)) continue
    const rest = findField(field.fields, name.slice(prefix.length))
    if (rest !== undefined) return [field, ...rest]
  }
  return undefined
}
