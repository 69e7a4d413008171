import type {
  Answer,
  Build,
  Catalog,
  CsvAnswer,
  Deployment,
  Diff,
  Environment,
  Lineage,
  Row,
  Statement,
} from './api.ts'
import { copyDigits, parseKeepingDigits, settleNumbers } from './numbers.ts'
import type { DatasetTypes, Dimension, Measure, ProjectTypes, Query, RowOf } from './query.ts'
import {
  type Call,
  type Connection,
  jsonOf,
  type Reply,
  send,
  sendForCsv,
  servedOf,
} from './transport.ts'

export interface ClientOptions extends Connection {
  readonly project: string
  /** A branch, a tag or a version id. Without one, production answers. */
  readonly ref?: string
}

export interface CallOptions {
  /** In place of the client's own. */
  readonly ref?: string
  readonly signal?: AbortSignal
}

export interface QueryOptions extends CallOptions {
  /** Asks the warehouse even if an answer is cached. */
  readonly fresh?: boolean
  /** GET lets a browser or a CDN keep the answer, and puts the query in the URL. POST by default. */
  readonly method?: 'GET' | 'POST'
}

export interface DiffOptions extends Pick<CallOptions, 'signal'> {
  /** Production by default. */
  readonly from?: string
  readonly to: string
  /** Adds each changed measure's grand totals. */
  readonly values?: boolean
}

export interface BuildOptions extends CallOptions {
  /** Runs everything, as its schedule would. */
  readonly refresh?: boolean
  /** Also builds incremental tables again from nothing. */
  readonly full?: boolean
}

/** The routes under a project, each with the keys that its answer always has. */
const ANSWER_KEYS: Readonly<Record<string, readonly string[]>> = {
  '/query': ['columns', 'rows'],
  '/sql': ['sql', 'params'],
  '/catalog': ['datasets'],
  '/lineage': ['nodes', 'edges'],
  '/environments': ['environments'],
  '/versions': ['versions'],
  '/diff': ['changes'],
  '/rollback': ['version', 'ref'],
  '/builds': ['builds'],
}

type Datasets<P> = { readonly [Name in keyof P]: DatasetTypes }

/** One project of a deployment. `P` is what `ledge types` writes. */
export class Client<P extends Datasets<P> = ProjectTypes> {
  readonly #options: ClientOptions

  constructor(options: ClientOptions) {
    this.#options = options
  }

  /** Numbers are doubles. An integer that a double cannot hold is an error, and is never rounded. */
  async query<
    Name extends keyof P & string,
    const Dimensions extends readonly Dimension<P[Name]>[] = [],
    const Measures extends readonly Measure<P[Name]>[] = [],
  >(
    query: Query<Name, P[Name], Dimensions, Measures>,
    options?: QueryOptions,
  ): Promise<Answer<RowOf<P[Name], Dimensions[number] | Measures[number]>>> {
    const { value, headers } = await this.#send<Answer>(this.#queryCall(query, options))
    settleNumbers(value.columns, value.rows)
    return answerOf(value, headers)
  }

  /** Numbers are text, with all of the warehouse's digits. */
  async queryExact<
    Name extends keyof P & string,
    const Dimensions extends readonly Dimension<P[Name]>[] = [],
    const Measures extends readonly Measure<P[Name]>[] = [],
  >(
    query: Query<Name, P[Name], Dimensions, Measures>,
    options?: QueryOptions,
  ): Promise<Answer<RowOf<P[Name], Dimensions[number] | Measures[number], string>>> {
    const { value, text, headers } = await this.#send<Answer>(this.#queryCall(query, options))
    copyDigits(value.columns, value.rows, parseKeepingDigits<Answer>(text).rows)
    return answerOf(value, headers)
  }

  /** Every digit is kept, and text that a spreadsheet would run starts with an apostrophe. */
  async queryCsv<
    Name extends keyof P & string,
    const Dimensions extends readonly Dimension<P[Name]>[] = [],
    const Measures extends readonly Measure<P[Name]>[] = [],
  >(query: Query<Name, P[Name], Dimensions, Measures>, options?: QueryOptions): Promise<CsvAnswer> {
    const call = this.#queryCall(query, options)
    // So that a CDN which overlooks `Vary` still keeps it apart from the JSON.
    const parameters = { ...call.parameters, format: 'csv' }
    return sendForCsv(this.#options, this.#inProject({ ...call, parameters }))
  }

  /** Runs nothing. */
  async sql<
    Name extends keyof P & string,
    const Dimensions extends readonly Dimension<P[Name]>[] = [],
    const Measures extends readonly Measure<P[Name]>[] = [],
  >(query: Query<Name, P[Name], Dimensions, Measures>, options?: CallOptions): Promise<Statement> {
    return (await this.#post<Statement>('/sql', query, options)).value
  }

  catalog(options?: CallOptions): Promise<Catalog> {
    return this.#get('/catalog', options)
  }

  lineage(options?: CallOptions): Promise<Lineage> {
    return this.#get('/lineage', options)
  }

  async environments({ signal }: Pick<CallOptions, 'signal'> = {}): Promise<Environment[]> {
    const call = { path: '/environments', signal }
    return (await this.#send<{ environments: Environment[] }>(call)).value.environments
  }

  /** What the branch has served, newest first. */
  async versions(options?: CallOptions): Promise<Deployment[]> {
    return (await this.#get<{ versions: Deployment[] }>('/versions', options)).versions
  }

  async diff({ from, to, values, signal }: DiffOptions): Promise<Diff> {
    const parameters = { from, to, values: values ? 'true' : undefined }
    return parseKeepingDigits((await this.#send({ path: '/diff', parameters, signal })).text)
  }

  /** To `version`, or else to the one before. */
  async rollback({
    version,
    ...options
  }: CallOptions & { readonly version?: string } = {}): Promise<
    Deployment & { readonly ref: string }
  > {
    return (await this.#post<Deployment & { ref: string }>('/rollback', { version }, options)).value
  }

  async builds(options?: CallOptions): Promise<Build[]> {
    return (await this.#get<{ builds: Build[] }>('/builds', options)).builds
  }

  /** Starts what is missing, and does not wait. */
  async build({ refresh, full, ...options }: BuildOptions = {}): Promise<Build[]> {
    return (await this.#post<{ builds: Build[] }>('/builds', { refresh, full }, options)).value
      .builds
  }

  async #get<T>(path: string, { ref = this.#options.ref, signal }: CallOptions = {}): Promise<T> {
    return (await this.#send<T>({ path, parameters: { ref }, signal })).value
  }

  #post<T>(path: string, body: unknown, options: CallOptions = {}): Promise<Reply<T>> {
    const { ref = this.#options.ref, signal } = options
    return this.#send({ method: 'POST', path, parameters: { ref }, body, signal })
  }

  #queryCall(query: unknown, options: QueryOptions = {}): Call {
    const { ref = this.#options.ref, method = 'POST', signal, fresh } = options
    const call = { method, path: '/query', signal, fresh }
    if (method === 'GET') return { ...call, parameters: { query: jsonOf(query), ref } }
    return { ...call, parameters: { ref }, body: query }
  }

  #send<T>(call: Call): Promise<Reply<T>> {
    return send(this.#options, this.#inProject(call))
  }

  #inProject(call: Call): Call {
    const path = `/v1/projects/${encodeURIComponent(this.#options.project)}${call.path}`
    return { ...call, path, expects: ANSWER_KEYS[call.path] }
  }
}

export function createClient<P extends Datasets<P> = ProjectTypes>(
  options: ClientOptions,
): Client<P> {
  return new Client(options)
}

/** The names of the projects that the token may query. */
export async function listProjects(
  connection: Connection,
  { signal }: Pick<CallOptions, 'signal'> = {},
): Promise<string[]> {
  const call = { path: '/v1/projects', expects: ['projects'], signal }
  const { value } = await send<{ projects: { name: string }[] }>(connection, call)
  return value.projects.map(({ name }) => name)
}

function answerOf<R>(answer: Answer<Row>, headers: Headers): Answer<R> {
  return { ...answer, rows: answer.rows as R[], served: servedOf(headers) }
}
