import worker, * as registry from 'production-bundle'

// The production Worker, with switches that make storage fail and a way to look inside it.

let faults = { pointers: false, directory: false, putsLeft: -1 }
let puts: string[] = []
let cursors = []

// Failures are expected here, and their logs would bury the tests' own output.
console.error = () => {}

export class ProjectPointers extends registry.ProjectPointers {
  publish(...args) {
    if (faults.pointers) throw new Error('Pointers are switched off')
    super.publish(...args)
  }
}

export class ProjectDirectory extends registry.ProjectDirectory {
  add(name) {
    if (faults.directory) throw new Error('The directory is switched off')
    super.add(name)
  }
}

export class ProjectRegistry extends registry.ProjectRegistry {
  constructor(ctx, env) {
    const STORE = {
      head: (key) => env.STORE.head(key),
      async put(key, value) {
        if (faults.putsLeft === 0) throw new Error('R2 is switched off')
        faults.putsLeft--
        puts.push(key)
        return env.STORE.put(key, value)
      },
    }
    const exec = ctx.storage.sql.exec.bind(ctx.storage.sql)
    ctx.storage.sql.exec = (...args) => {
      const cursor = exec(...args)
      cursors.push(cursor)
      return cursor
    }
    super(ctx, { ...env, STORE })
  }

  sql(query) {
    return this.ctx.storage.sql.exec(query).toArray()
  }
}

const probes = {
  faults(_env, next) {
    faults = { pointers: false, directory: false, putsLeft: -1, ...next }
  },
  /** What was done since the last call. */
  work() {
    const rowsRead = cursors.reduce((sum, cursor) => sum + cursor.rowsRead, 0)
    const work = { puts, rowsRead }
    puts = []
    cursors = []
    return work
  },
  sql: (env, { project, query }) => env.REGISTRY.getByName(project).sql(query),
}

export default {
  async fetch(request, env, ctx) {
    const probe = probes[new URL(request.url).pathname.replace('/probe/', '')]
    if (!probe) return worker.fetch(request, env, ctx)
    return Response.json((await probe(env, await request.json())) ?? null)
  },
}
