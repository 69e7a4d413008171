// What is stored about builds. Schedules and grace periods count in the project's time: the later
// of the clock and the last cron event that woke the project.
import type { BuildJob, RelationName } from '../../warehouse/builder.ts'
import type { Connection } from './plan.ts'

/** There is one for each build id, whichever branches share it. */
export interface Build {
  connection: Connection
  /** Absent while no branch needs it. */
  use?: 'production' | 'preview'
  unusedSince?: number
  schedules: readonly string[]
  dueAt?: number
  table?: Table
  /** The table was too old to adopt. Nothing reads it, but an increment may start from it. */
  stale?: boolean
  /** What no run has taken up yet. */
  demand?: Demand
  run?: Run
  failure?: Failure
  /** A run has been lost since the last one that ended. */
  interrupted?: boolean
}

/** Requests are numbered in order. These are merged, and one run meets them all. */
export interface Demand {
  readonly first: number
  readonly last: number
  readonly full: boolean
}

/** How fresh a run's rows are. It is noted as the run starts, so it never flatters them. */
export interface Vintage {
  /** By the clock. */
  readonly builtAt: number
  /** In the project's time. */
  readonly asOf: number
  readonly inputs: readonly Input[]
}

export interface Input {
  readonly buildId: string
  readonly table: string
  readonly builtAt: number
}

export interface Table extends Vintage {
  readonly relation: RelationName
  readonly quoted: string
  readonly rows: number
}

export interface Run extends Vintage {
  readonly job: BuildJob
  readonly demand: Demand
  /** Its result will be stale. */
  outdated?: boolean
  /** The warehouse did not answer, so it may or may not be going. */
  unheard?: boolean
}

export interface Failure {
  readonly message: string
  readonly count: number
  /** By the clock, for the alarm. Zero for at once. */
  retryAt: number
  /** The same in the project's time, for the cron event. */
  readonly dueAt: number
}

/** A view that production keeps for outside readers. */
export interface View {
  connection: Connection
  readonly relation: RelationName
  /** Absent once production has no such view. */
  buildId?: string
  /** The name of the table at which it was last pointed, with success or with a warning. */
  table?: string
  warning?: string
  failure?: Failure
}

/** A table that waits to be dropped. */
export interface Leftover {
  readonly connection: Connection
  readonly relation: RelationName
  /** From then on it goes if the warehouse is awake anyway. */
  idleAt: number
  dueAt: number
  /** How often it could not be dropped. */
  tries?: number
}

export interface Summary {
  /** The time of the latest cron event that woke the project. */
  tickedAt: number
  requests: number
  /** A table may have been dropped from outside. */
  doubted: boolean
  /** The warehouse is being asked about that. */
  looking?: boolean
  booking: Booking
  /** The last booking's number that the directory has taken. */
  booked: number
}

/** Tells the directory when to wake the project. */
export interface Booking {
  readonly number: number
  readonly dueAt?: number
  /** The project is also woken if one of these comes to lead elsewhere. */
  readonly connections: readonly Connection[]
}
