// Which properties an object may have, and which values a property. The lists are the compiler's.
import { DATASET } from '../../../compiler/aml/define/dataset.ts'
import {
  AGGREGATIONS,
  FORMAT,
  PARAM_TYPES,
  ROLES,
  TYPES,
} from '../../../compiler/aml/define/field.ts'
import { FIELD_REFERENCE } from '../../../compiler/aml/define/field-reference.ts'
import { MODEL, MODEL_TYPES } from '../../../compiler/aml/define/model.ts'
import { BY_ATTRIBUTE, OPERATORS, PERMISSION } from '../../../compiler/aml/define/permission.ts'
import { CASCADES, KINDS } from '../../../compiler/aml/define/persistence.ts'
import {
  AGGREGATION_NAMES,
  DIMENSION,
  MEASURE,
  PRE_AGGREGATE,
} from '../../../compiler/aml/define/pre-aggregate.ts'
import type { Shape } from '../../../compiler/aml/define/properties.ts'
import {
  CONFIG,
  DIRECTIONS,
  JOIN,
  JOIN_TYPES,
  PAIR,
  PROPAGATIONS,
} from '../../../compiler/aml/define/relationship.ts'
import { PRE_AGGREGATE_SCHEDULE, SCHEDULE } from '../../../compiler/aml/define/schedules.ts'
import { familyOf } from '../../../compiler/aml/evaluate/kinds.ts'
import { GRAINS } from '../../../compiler/query.ts'
import type { Block } from '../read/mention.ts'

const { dimension, measure, metric, param } = ROLES

const TYPED: readonly Shape[] = [
  MODEL,
  DATASET,
  dimension,
  measure,
  metric,
  param,
  CONFIG,
  JOIN,
  FIELD_REFERENCE,
  PRE_AGGREGATE,
  SCHEDULE,
]
const BY_TYPE: ReadonlyMap<string | undefined, Shape> = new Map([
  ...TYPED.map((shape) => [shape.family, shape] as const),
  ...Array.from(
    KINDS,
    ([type, properties]) => [type, { what: 'persistence', properties }] as const,
  ),
  ['PreAggregateSchedule', PRE_AGGREGATE_SCHEDULE],
])

/** The shapes of the objects that need no type, by their outer object's shape and their key. */
const INNER: ReadonlyMap<Shape | undefined, Readonly<Record<string, Shape>>> = new Map<
  Shape,
  Record<string, Shape>
>([
  [MODEL, { dimension, measure, param }],
  [
    DATASET,
    {
      dimension: ROLES['dataset dimension'],
      metric,
      permission: PERMISSION,
      pre_aggregate: PRE_AGGREGATE,
    },
  ],
  [PRE_AGGREGATE, { dimension: DIMENSION, measure: MEASURE }],
  [CONFIG, { rel: JOIN }],
  [JOIN, { on: PAIR, where: PAIR }],
])

const CHOICES: ReadonlyMap<string | undefined, readonly string[]> = new Map<
  string,
  readonly string[]
>([
  ['aggregation_type', [...AGGREGATIONS.keys()]],
  ['direction', DIRECTIONS],
  ['filter_direction', DIRECTIONS],
  ['rlp_propagation', PROPAGATIONS],
  ['operator', [BY_ATTRIBUTE, ...Object.keys(OPERATORS)]],
  ['on_cascade', CASCADES],
  ['time_granularity', GRAINS],
])

export const FLAGS: ReadonlySet<string | undefined> = new Set([
  'hidden',
  'primary_key',
  'active',
  'nullable',
  'distinct_rows',
])

/** `family` is that of the declaration which the block is in. */
export function shapeOf(block: Block | undefined, family: string | undefined): Shape | undefined {
  if (block?.kind !== 'object') return undefined
  const { head, key, parent } = block
  if (head !== undefined) return BY_TYPE.get(head) ?? BY_TYPE.get(familyOf(head))
  if (key === undefined) {
    const holder = parent?.head === 'extend' ? parent.parent : parent
    if (holder?.kind !== 'declaration') return undefined
    return BY_TYPE.get(holder.key?.text) ?? BY_TYPE.get(family)
  }
  if (key.text === 'format') return FORMAT
  if (parent?.key?.text === 'pre_aggregates') return PRE_AGGREGATE
  const inner = INNER.get(shapeOf(parent, family))
  return inner && Object.hasOwn(inner, key.text) ? inner[key.text] : undefined
}

export function choicesOf(
  shape: Shape | undefined,
  property: string | undefined,
): readonly string[] {
  if (shape === MEASURE && property === 'aggregation_type') return AGGREGATION_NAMES
  if (property !== 'type' || shape === undefined) return CHOICES.get(property) ?? []
  if (shape === MODEL) return MODEL_TYPES
  if (shape === JOIN) return JOIN_TYPES
  return shape === param ? PARAM_TYPES : TYPES
}
