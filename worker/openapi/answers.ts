// The shapes of answers. Nothing is checked against them at run time; a test holds real answers to them.
import * as z from 'zod'
import { PROVIDERS } from '../request/shapes.ts'
import type { Shapes } from './json-schema.ts'

const text: z.ZodString = z.string()
const version: z.ZodString = text.describe("A version's id, which `ref` takes.")
const time: z.ZodString = text.meta({ format: 'date-time' })
const format: z.ZodType = text
  .nullable()
  .describe('A display pattern. It is not applied to values.')

const ValueType: z.ZodType = z.enum([
  'number',
  'text',
  'boolean',
  'date',
  'datetime',
  'json',
  'table',
])

const Field: z.ZodType = z.object({
  name: text.describe('As a query spells it.'),
  type: ValueType,
  label: text,
  description: text.nullable(),
  format,
  tags: z.record(text, z.unknown()),
})

const Dataset: z.ZodType = z.object({
  name: text,
  language: z.enum(['aml', 'malloy']),
  label: text,
  description: text.nullable(),
  model: text.optional().describe('The file that defines a Malloy source.'),
  dimensions: z.array(Field),
  measures: z.array(Field),
  views: z.array(Field),
  params: z.array(Field),
})

const Column: z.ZodType = z.object({
  name: text,
  type: ValueType,
  label: text,
  format,
  columns: z
    .array(z.lazy(() => Column))
    .optional()
    .describe("Of a nest's rows."),
})

const Answer: z.ZodType = z.object({
  version,
  columns: z.array(Column),
  rows: z
    .array(z.record(text, z.unknown()))
    .describe(
      "By the columns' names. A number has the warehouse's digits; an integer beyond 2^53, NaN and the infinities are strings. A nest is a list of rows.",
    ),
  truncated: z.boolean().describe('The limit cut rows off.'),
  tables: z
    .array(z.object({ name: text, build_id: text, built_at: time }))
    .describe('The persisted tables that were read.'),
})

const deployment = {
  version,
  commit: text,
  message: text,
  author: text,
  deployed_at: time,
  cause: z.enum(['push', 'sync', 'rollback']),
} satisfies z.ZodRawShape

const Deployment: z.ZodType = z.object({
  ...deployment,
  stored: z.boolean().describe('False once the version is removed, and cannot be rolled back to.'),
})

const Change: z.ZodType = z.object({
  kind: z.enum(['added', 'removed', 'changed']),
  dataset: text,
  model: text.optional(),
  field: text.nullable().describe('Null for the dataset as a whole.'),
  role: z.enum(['dimension', 'measure', 'view', 'param']).optional(),
  breaking: z.boolean(),
  aspects: z
    .array(z.enum(['logic', 'type', 'role', 'display', 'relationships', 'rules', 'calendar']))
    .optional(),
  before: z.unknown().optional().describe("With `values`, a measure's grand total."),
  after: z.unknown().optional(),
  before_error: text.optional().describe('Why the total is missing.'),
  after_error: text.optional(),
})

const Build: z.ZodType = z.object({
  name: text,
  build_id: text,
  table: text.nullable().describe('As SQL can use it. Null while the model runs inline.'),
  status: z.enum(['pending', 'running', 'ready', 'failed']),
  rows: z.int().nullable(),
  built_at: time.nullable(),
  error: text.nullable(),
  warning: text.nullable(),
})

const Lineage: z.ZodType = z.object({
  version,
  nodes: z.array(
    z.object({
      id: text,
      kind: z.enum(['table', 'model', 'pre_aggregate', 'dataset']),
      name: text,
    }),
  ),
  edges: z.array(z.object({ from: text, to: text })).describe('From upstream to downstream.'),
  incomplete: z.boolean().optional().describe('The version was stored without lineage.'),
})

const Diagnostic: z.ZodType = z.object({
  severity: z.enum(['error', 'warning']),
  code: text,
  message: text,
  hint: text.optional(),
  file: text
    .optional()
    .describe("A model's file, `body`, or the key of the query that holds the text."),
  line: z.int().optional().describe('From 1.'),
  column: z.int().optional().describe('From 1, in UTF-16 code units.'),
  length: z.int().optional(),
})

const Upstream: z.ZodType = z.object({
  url: text.describe('Without its credential.'),
  provider: z.enum(PROVIDERS).nullable(),
  last_sync: z.object({ at: time, error: text.nullable() }).nullable(),
  refs: z.array(
    z.object({
      ref: text,
      kind: z.enum(['branch', 'tag']),
      commit: text.nullable(),
      state: z.enum(['pending', 'deployed', 'rejected', 'kept']),
      reason: text.optional(),
      output: text.optional().describe('What a push would have printed.'),
      diagnostics: z.array(Diagnostic).optional(),
      commit_status: text.optional(),
    }),
  ),
})

const Problem: z.ZodType = z.object({
  status: z.int(),
  code: text.describe('Stable, for programs.'),
  detail: text,
  diagnostics: z.array(Diagnostic).optional(),
  request_id: text.describe("Finds the request in the Worker's log."),
})

export const ANSWERS = {
  Answer,
  Build,
  Builds: z.object({ builds: z.array(Build) }),
  Catalog: z.object({ version, datasets: z.array(Dataset) }),
  Change,
  Column,
  Dataset,
  Deployment,
  Diagnostic,
  Diff: z.object({ from: version, to: version, changes: z.array(Change) }),
  Environments: z.object({
    environments: z.array(z.object({ ref: text, commit: text, version, production: z.boolean() })),
  }),
  Field,
  Health: z.object({ status: z.literal('ok') }),
  Lineage,
  Problem,
  Project: z.object({ name: text, production_branch: text }),
  Projects: z.object({ projects: z.array(z.object({ name: text })) }),
  Receipt: z.object({ status: z.literal('accepted') }),
  Rollback: z.object({ ref: text, ...deployment, stored: z.boolean() }),
  Statement: z.object({ version, sql: text, params: z.array(text.nullable()) }),
  Upstream,
  ValueType,
  Versions: z.object({ versions: z.array(Deployment) }),
} satisfies Shapes
