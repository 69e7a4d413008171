import { DurableObject } from 'cloudflare:workers'
import type { WarehouseEnv } from '../warehouse/connections.ts'
import { isCurrent } from './builds/plan.ts'
import type { Booking } from './builds/state.ts'
import { assertFormat } from './format.ts'

interface DirectoryEntry {
  readonly format: number
}

interface StoredBooking extends Booking {
  readonly format: number
}

/** The name of the one instance. */
export const DIRECTORY_NAME: string = 'directory'

const FORMAT: number = 1
const PREFIX: string = 'project/'
const BOOKINGS: string = 'booking/'

/** Knows which projects exist, since Durable Objects cannot be listed, and when each is due. */
export class ProjectDirectory extends DurableObject<WarehouseEnv> {
  add(project: string): void {
    const { kv } = this.ctx.storage
    if (!kv.get(PREFIX + project)) kv.put<DirectoryEntry>(PREFIX + project, { format: FORMAT })
  }

  /** Bookings may arrive twice or out of order: the highest number stands. */
  book(project: string, booking: Booking): void {
    const { kv } = this.ctx.storage
    const stored = kv.get<StoredBooking>(BOOKINGS + project)
    if (stored) assertFormat(`The booking of ${project}`, stored.format, FORMAT)
    if (booking.number <= (stored?.number ?? 0)) return
    kv.put<StoredBooking>(BOOKINGS + project, { format: FORMAT, ...booking })
  }

  /** The projects to wake for a cron event of this time. */
  due(time: number): string[] {
    const bookings = this.ctx.storage.kv.list<StoredBooking>({ prefix: BOOKINGS })
    return [...bookings].flatMap(([key, { format, dueAt, connections }]) => {
      assertFormat('The directory of projects', format, FORMAT)
      const isDue = dueAt !== undefined && dueAt <= time
      const hasMoved = connections.some((connection) => !isCurrent(this.env, connection))
      return isDue || hasMoved ? key.slice(BOOKINGS.length) : []
    })
  }

  names(): string[] {
    const entries = this.ctx.storage.kv.list<DirectoryEntry>({ prefix: PREFIX })
    return Array.from(entries, ([key, { format }]) => {
      assertFormat('The directory of projects', format, FORMAT)
      return key.slice(PREFIX.length)
    })
  }
}
