import type { Diagnostic } from '../../compiler/diagnostic.ts'
import { exact } from '../../compiler/json.ts'
import { shortened } from '../../compiler/wording.ts'
import { insightOf } from '../access.ts'
import { type Problem, problemOf } from '../problem.ts'
import type { JsonObject } from './message.ts'
import { bytesOf, fitting, ROOM_BYTES } from './size.ts'
import type { Tool, ToolCall } from './tool.ts'

const LONGEST_MESSAGE: number = 2000

const STRING_OR_NUMBER: RegExp = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g

const SEE_FIELDS: string = 'describe_dataset lists the fields, and can search them.'

/** By a problem's code: where a caller that has only these tools can turn. */
const NEXT_STEPS: Readonly<Record<string, string>> = {
  'unknown-dataset': 'list_datasets lists the datasets.',
  'unknown-source': 'list_datasets lists the sources.',
  'unknown-field': SEE_FIELDS,
  'unknown-name': SEE_FIELDS,
  'unknown-model': SEE_FIELDS,
  'unknown-column': 'A column is called by its "name", or else by its field\'s whole name.',
  'unknown-view': 'describe_dataset lists the views.',
  'unknown-param': 'describe_dataset lists the params.',
  'unknown-function': "aql_functions lists AQL's functions.",
  syntax:
    'Expressions are in the dataset\'s own language, and never SQL: see "expressions" in ' +
    'describe_dataset. "malloy" text begins with run:.',
  'aggregate-of-analytic': 'In Malloy, a window needs "malloy" text with a calculate:.',
  'warehouse-timeout': 'Ask for a shorter period, or for fewer dimensions.',
}

/** A failure is a result too, since a host shows a model only results. */
export async function runTool(tool: Tool, json: string, context: ToolCall): Promise<JsonObject> {
  try {
    return resultOf(await tool.run(json, context))
  } catch (error) {
    const { call, caller } = context
    const problem = problemOf(error, insightOf(caller))
    if (call.notes) call.notes.code = problem.code
    return { ...resultOf(JSON.stringify(reportOf(problem, call.notes?.id))), isError: true }
  }
}

/** A client parses `structuredContent` into doubles, so there a number that is too long is a string. */
function resultOf(text: string): JsonObject {
  const unrounded = text.replace(STRING_OR_NUMBER, (token) =>
    token.startsWith('"') ? token : JSON.stringify(exact(token)),
  )
  return { content: [{ type: 'text', text }], structuredContent: JSON.parse(unrounded) }
}

function reportOf({ status, code, message, extras }: Problem, requestId?: string): JsonObject {
  const wait = extras.headers?.['Retry-After']
  const report = {
    status,
    code,
    detail: shortened(message, LONGEST_MESSAGE),
    next_step: wait ? `Call again in ${wait} s, with the same arguments.` : NEXT_STEPS[code],
    request_id: requestId,
  }
  const room = ROOM_BYTES - bytesOf(JSON.stringify(report))
  return {
    ...report,
    diagnostics: extras.diagnostics && fitting(extras.diagnostics.map(brief), room),
  }
}

/** A message may quote any length of the caller's text. */
function brief(diagnostic: Diagnostic): Diagnostic {
  const { message, hint } = diagnostic
  return {
    ...diagnostic,
    message: shortened(message, LONGEST_MESSAGE),
    hint: hint && shortened(hint, LONGEST_MESSAGE),
  }
}
