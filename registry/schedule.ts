import { assertFormat } from './format.ts'

/** In the order in which they run when due together. */
const JOB_NAMES = ['publish', 'build', 'expire', 'sweep'] as const
export type JobName = (typeof JOB_NAMES)[number]

/** When a job is next due, and what it needs to know then. */
export interface Appointment {
  readonly dueAt: number
  readonly state?: unknown
}

interface StoredJob extends Appointment {
  readonly format: number
  /** Rises with each request, so that one made while the job runs is not lost when it ends. */
  readonly requests: number
}

export interface Job {
  /** Does a bounded amount of work, and must be safe to repeat. Undefined if none is left. */
  run(state: unknown): Promise<Appointment | undefined>
  /** The wait after a run that throws, or that the object does not survive. */
  readonly retryAfterMs: number
}

const FORMAT: number = 1
const PREFIX: string = 'job/'

/** Shares a Durable Object's one alarm among named jobs. With no job there is no alarm. */
export class Schedule {
  readonly #storage: DurableObjectStorage

  constructor(storage: DurableObjectStorage) {
    this.#storage = storage
  }

  /**
   * Has the job run by `dueAt`, or sooner if it was due sooner, and replaces its state. The request
   * is stored together with the caller's other writes since its last `await`.
   */
  request(name: JobName, appointment: Appointment): Promise<void> {
    this.note(name, appointment)
    return this.setAlarm()
  }

  /** A request for use inside a transaction. Call `setAlarm` straight after that ends. */
  note(name: JobName, { dueAt, state }: Appointment): void {
    const known = this.#read(name)
    const requests = (known?.requests ?? 0) + 1
    this.#write(name, { dueAt: Math.min(dueAt, known?.dueAt ?? dueAt), state }, requests)
  }

  dueAt(name: JobName): number | undefined {
    return this.#read(name)?.dueAt
  }

  /** Runs each due job once. One that fails does not hold up the others. */
  async runDue(jobs: Readonly<Record<JobName, Job>>): Promise<void> {
    for (const name of JOB_NAMES) {
      const stored = this.#read(name)
      if (stored && stored.dueAt <= Date.now()) await this.#run(name, jobs[name], stored)
    }
    await this.setAlarm()
  }

  /** Empties the object's storage of all but its jobs. */
  async deleteAllElse(): Promise<void> {
    const jobs = [...this.#storage.kv.list({ prefix: PREFIX })]
    await this.#storage.deleteAll()
    for (const [key, job] of jobs) this.#storage.kv.put(key, job)
    if (jobs.length > 0) await this.setAlarm()
  }

  async #run(name: JobName, job: Job, { state, requests }: StoredJob): Promise<void> {
    // The runtime gives up on an alarm that keeps failing, so the retry is booked beforehand.
    this.#write(name, { dueAt: Date.now() + job.retryAfterMs, state }, requests)
    await this.setAlarm()
    try {
      const next = await job.run(state)
      if (this.#read(name)?.requests !== requests) return
      if (next) this.#write(name, next, requests)
      else this.#storage.kv.delete(PREFIX + name)
    } catch (error) {
      console.error(`The job "${name}" failed, and will be tried again`, error)
    }
  }

  #read(name: JobName): StoredJob | undefined {
    const stored = this.#storage.kv.get<StoredJob>(PREFIX + name)
    if (stored) assertFormat(`The job "${name}"`, stored.format, FORMAT)
    return stored
  }

  #write(name: JobName, { dueAt, state }: Appointment, requests: number): void {
    this.#storage.kv.put<StoredJob>(PREFIX + name, { format: FORMAT, dueAt, state, requests })
  }

  setAlarm(): Promise<void> {
    // A later release's job is left alone: nothing here would run it, so it would be due for ever.
    const times = JOB_NAMES.flatMap((name) => this.#read(name)?.dueAt ?? [])
    if (times.length === 0) return this.#storage.deleteAlarm()
    return this.#storage.setAlarm(Math.min(...times))
  }
}
