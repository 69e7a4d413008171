import worker, * as registry from 'production-bundle'
import { dump, restore } from './stored-state.ts'

export { ProjectUpstream } from 'production-bundle'

// The production Worker, with switches that make storage fail and a way to look inside it.

const NO_FAULTS = { pointers: false, directory: false, puts: '', writesLeft: -1, slowPutMs: 0 }

let faults = { ...NO_FAULTS }
let failedWrite: string | undefined
let puts: string[] = []
let cursors = []
let clockAhead = 0

const realNow = Date.now
Date.now = () => realNow() + clockAhead

// Failures are expected here, and their logs would bury the tests' own output.
console.error = () => {}

/** Once `writesLeft` runs out every write fails, so that nothing can tidy up, as in a crash. */
function countWrite(what: string) {
  if (faults.writesLeft === 0) {
    failedWrite ??= what
    throw new Error('Storage is switched off')
  }
  faults.writesLeft--
}

export class ProjectPointers extends registry.ProjectPointers {
  publish(...args) {
    if (faults.pointers) throw new Error('Pointers are switched off')
    countWrite('pointers')
    super.publish(...args)
  }
}

export class ProjectDirectory extends registry.ProjectDirectory {
  add(name) {
    if (faults.directory) throw new Error('The directory is switched off')
    countWrite('directory')
    super.add(name)
  }
}

export class ProjectRegistry extends registry.ProjectRegistry {
  constructor(ctx, env) {
    const STORE = {
      get: (key) => env.STORE.get(key),
      head: (key) => env.STORE.head(key),
      // R2 may give fewer keys than it was asked for.
      list: (options) => env.STORE.list({ ...options, limit: 7 }),
      delete(keys) {
        countWrite('R2 delete')
        return env.STORE.delete(keys)
      },
      async put(key, value) {
        const kind = key.split('/')[2]
        if (faults.puts === kind) throw new Error('R2 is switched off')
        countWrite(`R2 ${kind}`)
        const stored = await env.STORE.put(key, value)
        puts.push(key)
        if (faults.slowPutMs) await scheduler.wait(faults.slowPutMs)
        return stored
      },
    }
    const { sql, kv } = ctx.storage
    const exec = sql.exec.bind(sql)
    sql.exec = (query, ...args) => {
      const write = /^(INSERT|UPDATE|DELETE|CREATE)[A-Z ]* (\w+)/.exec(query)
      if (write) countWrite(write[2])
      const cursor = exec(query, ...args)
      cursors.push(cursor)
      return cursor
    }
    const put = kv.put.bind(kv)
    kv.put = (key, value) => {
      countWrite(key)
      put(key, value)
    }
    super(ctx, { ...env, STORE })
  }

  sql(query) {
    return this.ctx.storage.sql.exec(query).toArray()
  }

  /** Rings the alarm while it is due by the shifted clock. Gives the time to the next, or null. */
  async ring() {
    const { storage } = this.ctx
    for (;;) {
      const time = await storage.getAlarm()
      if (time === null || time > Date.now()) return time && time - Date.now()
      await this.alarm()
    }
  }

  async die() {
    await this.ctx.storage.sync()
    this.ctx.abort()
  }
}

for (const { prototype } of [ProjectRegistry, ProjectPointers, ProjectDirectory]) {
  prototype.dump = function () {
    return dump(this.ctx.storage)
  }
  prototype.restore = function (state) {
    return restore(this.ctx.storage, state)
  }
}

const objectsOf = (env, project) => ({
  registry: env.REGISTRY.getByName(project),
  pointers: env.POINTERS.getByName(project),
  directory: env.DIRECTORY.getByName('directory'),
})

const probes = {
  async dump(env, { project }) {
    const state = { project, bucket: await probes.bucket(env, { project }) }
    for (const [name, stub] of Object.entries(objectsOf(env, project)))
      state[name] = await stub.dump()
    return state
  },
  async restore(env, state) {
    for (const [key, text] of Object.entries(state.bucket)) await env.STORE.put(key, text)
    for (const [name, stub] of Object.entries(objectsOf(env, state.project)))
      await stub.restore(state[name])
  },
  /** Gives the first write that failed since the last call. */
  faults(_env, next) {
    const failed = failedWrite
    faults = { ...NO_FAULTS, ...next }
    failedWrite = undefined
    return failed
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
  wait(env, { project, ms }) {
    clockAhead += ms
    return env.REGISTRY.getByName(project).ring()
  },
  restart: (env, { project }) =>
    env.REGISTRY.getByName(project)
      .die()
      .catch(() => {}),
  /** The project's values in R2, by key. */
  async bucket(env, { project }) {
    const prefix = `${project}/`
    const { objects } = await env.STORE.list({ prefix })
    const read = async ({ key }) => [key, await (await env.STORE.get(key)).text()]
    return Object.fromEntries(await Promise.all(objects.map(read)))
  },
}

export default {
  async fetch(request, env, ctx) {
    const probe = probes[new URL(request.url).pathname.replace('/probe/', '')]
    if (!probe) return worker.fetch(request, env, ctx)
    return Response.json((await probe(env, await request.json())) ?? null)
  },
}
