import { DurableObject } from 'cloudflare:workers'
import { assertFormat } from './format.ts'

interface DirectoryEntry {
  readonly format: number
}

/** The name of the one instance. */
export const DIRECTORY_NAME: string = 'directory'

const FORMAT: number = 1
const PREFIX: string = 'project/'

/** Knows which projects exist, since Durable Objects cannot be listed. */
export class ProjectDirectory extends DurableObject<unknown> {
  add(project: string): void {
    const { kv } = this.ctx.storage
    if (!kv.get(PREFIX + project)) kv.put<DirectoryEntry>(PREFIX + project, { format: FORMAT })
  }

  names(): string[] {
    const entries = this.ctx.storage.kv.list<DirectoryEntry>({ prefix: PREFIX })
    return Array.from(entries, ([key, { format }]) => {
      assertFormat('The directory of projects', format, FORMAT)
      return key.slice(PREFIX.length)
    })
  }
}
