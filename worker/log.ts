import { isProjectName } from '../registry/project-name.ts'

const MAX_SUBJECT_LENGTH: number = 200

/** What the handlers learn of a request, for its line in the log. */
export interface Notes {
  readonly id: string
  readonly startedAt: number
  project?: string
  version?: string
  subject?: string
  /** The problem's, if the request fails. */
  code?: string
}

export function startNotes(): Notes {
  return { id: crypto.randomUUID(), startedAt: Date.now() }
}

/** `route` is the pattern, since a URL holds whatever the caller put in it. */
export function logRequest(notes: Notes, method: string, route: string, response: Response): void {
  const { id, startedAt, project, version, subject, code } = notes
  const line = {
    request_id: id,
    method,
    route,
    project: project !== undefined && isProjectName(project) ? project : undefined,
    version,
    status: response.status,
    code,
    duration_ms: Date.now() - startedAt,
    cache: response.headers.get('Cache-Status')?.replace(/^ledge; */, ''),
    sub: subject?.slice(0, MAX_SUBJECT_LENGTH),
  }
  console.log(JSON.stringify(line))
}

/** An unforeseen error's kind and place. Its message may quote a value of the request. */
export function withoutMessage(error: unknown): string {
  if (!(error instanceof Error)) return `A thrown ${typeof error}`
  const lines = (error.stack ?? '').split('\n').slice(error.message.split('\n').length)
  return [error.name, ...lines.filter((line) => /^\s+at /.test(line))].join('\n')
}
