import { DurableObject } from 'cloudflare:workers'
import { runAlarm, type TakeTurn } from './alarm.ts'
import { BuildEngine } from './builds/engine.ts'
import type { BuildRequest, BuildStatus } from './builds/status.ts'
import type { Workspace } from './deploy.ts'
import type { ProjectEnv } from './env.ts'
import { advertise, type Service } from './git/advertise.ts'
import { BodyReader } from './git/body-reader.ts'
import { gitResponse, openBody, routeGit, streamOf, textResponse } from './git/http.ts'
import type { ObjectType } from './git/object.ts'
import { ObjectStore } from './git/object-store.ts'
import { readPushRequest, writePushResult } from './git/receive-pack.ts'
import { answerFetch, readFetchRequest } from './git/upload-pack.ts'
import {
  type HistoryEntry,
  moveProduction,
  readHistory,
  rollBack,
  type Verdict,
} from './history.ts'
import { publish, schedulePublish } from './publish.ts'
import { push } from './push.ts'
import { Records } from './records.ts'
import { Refusal } from './refusal.ts'
import { Schedule } from './schedule.ts'
import { prepareTables, upgradeTables } from './tables.ts'
import { type MirrorRequest, type MirrorResult, mirror } from './upstream/mirror.ts'
import type { HeldRefs } from './upstream/sync.ts'

/** Tells the object which project it is. */
export const PROJECT_HEADER: string = 'Ledge-Project'

/** One project's git remote, and the truth about what each of its branches serves. */
export class ProjectRegistry extends DurableObject<ProjectEnv> {
  readonly #records: Records = new Records(this.ctx.storage)
  readonly #builds: BuildEngine = new BuildEngine({ storage: this.ctx.storage, env: this.env })
  #lastWriter: Promise<unknown> = Promise.resolve()

  override async fetch(request: Request): Promise<Response> {
    const project = request.headers.get(PROJECT_HEADER)
    if (!project) throw new Error(`The request has no ${PROJECT_HEADER} header`)
    const route = routeGit(request)
    if (route.kind === 'refused') return textResponse(route.status, route.message)

    const body = new BodyReader(openBody(request))
    try {
      upgradeTables(this.ctx.storage)
      if (route.kind === 'discovery') return await this.#discover(project, route.service)
      return route.service === 'git-upload-pack'
        ? await this.#uploadPack(project, body)
        : await this.#receivePack(project, body, new URL(request.url).origin)
    } catch (error) {
      if (error instanceof Refusal) return textResponse(400, error.describe())
      throw error
    } finally {
      await body.drain()
    }
  }

  override async alarm(): Promise<void> {
    upgradeTables(this.ctx.storage)
    const takeTurn: TakeTurn = (project, work) => this.#write(project, work)
    await runAlarm({ storage: this.ctx.storage, env: this.env, takeTurn, builds: this.#builds })
  }

  history(ref: string | undefined): Verdict<HistoryEntry[]> {
    upgradeTables(this.ctx.storage)
    return readHistory(this.ctx.storage, ref)
  }

  rollBack(
    branch: string | undefined,
    version: string | undefined,
  ): Promise<Verdict<HistoryEntry & { ref: string }>> {
    return this.#repoint((storage) => rollBack(storage, branch, version))
  }

  setProduction(branch: string): Promise<Verdict<string>> {
    return this.#repoint((storage) => moveProduction(storage, branch))
  }

  builds(ref: string | undefined): Promise<Verdict<BuildStatus[]>> {
    upgradeTables(this.ctx.storage)
    return this.#builds.read(ref)
  }

  requestBuilds(ref: string | undefined, request: BuildRequest): Promise<Verdict<BuildStatus[]>> {
    upgradeTables(this.ctx.storage)
    return this.#builds.request(ref, request)
  }

  doubtTables(): Promise<void> {
    upgradeTables(this.ctx.storage)
    return this.#builds.doubtTables()
  }

  tick(time: number): Promise<void> {
    upgradeTables(this.ctx.storage)
    return this.#builds.tick(time)
  }

  heldRefs(): HeldRefs {
    upgradeTables(this.ctx.storage)
    const refs = new Map(this.#records.refs().map(({ name, oid }) => [name, oid]))
    return { production: this.#records.project()?.production, refs }
  }

  mirror(project: string, request: MirrorRequest): Promise<MirrorResult> {
    upgradeTables(this.ctx.storage)
    return this.#write(project, (workspace) => mirror(workspace, request))
  }

  /** Changes what is served in one synchronous step, and then publishes it. */
  async #repoint<T>(change: (storage: DurableObjectStorage) => Verdict<T>): Promise<Verdict<T>> {
    const { storage } = this.ctx
    upgradeTables(storage)
    const verdict = change(storage)
    if ('refused' in verdict) return verdict
    await schedulePublish(storage)
    await publish(storage, this.env)
    return verdict
  }

  async #discover(project: string, service: Service): Promise<Response> {
    // A client that is told a ref is up to date should find it served, without waiting for the alarm.
    await publish(this.ctx.storage, this.env)
    const production = this.#records.project()?.production
    if (!production && service === 'git-upload-pack') return noSuchProject(project)
    const refs = advertise(service, this.#records.refs(), production)
    return gitResponse(`${service}-advertisement`, refs)
  }

  async #uploadPack(project: string, body: BodyReader): Promise<Response> {
    const request = await readFetchRequest(body)
    const record = this.#records.project()
    if (!record) return noSuchProject(project)
    const objects = new ObjectStore(this.ctx.storage.sql)
    const typeOf = (oid: string): ObjectType | undefined => {
      const stored = objects.find(oid)
      return stored && stored.id <= record.lastObject ? stored.type : undefined
    }
    return gitResponse('git-upload-pack-result', streamOf(answerFetch(request, objects, typeOf)))
  }

  async #receivePack(project: string, body: BodyReader, origin: string): Promise<Response> {
    const request = await readPushRequest(body)
    if (request.updates.length === 0) return gitResponse('git-receive-pack-result', null)
    const result = await this.#write(project, (workspace) => push(workspace, request, body, origin))
    return gitResponse('git-receive-pack-result', writePushResult(request, result))
  }

  /**
   * Writers take turns: memory then holds one pack and one compile, and every object past the
   * project's `lastObject` is the present writer's, or was left by one that crashed.
   */
  #write<T>(project: string, work: (workspace: Workspace) => Promise<T>): Promise<T> {
    const { storage } = this.ctx
    const turn = this.#lastWriter.then(async () => {
      prepareTables(storage)
      const objects = new ObjectStore(storage.sql)
      objects.removeAfter(this.#records.project()?.lastObject ?? 0)
      try {
        return await work({ env: this.env, storage, project, objects })
      } finally {
        const record = this.#records.project()
        if (record) objects.removeAfter(record.lastObject)
        else await new Schedule(storage).deleteAllElse()
      }
    })
    this.#lastWriter = turn.catch(() => {})
    return turn
  }
}

function noSuchProject(project: string): Response {
  return textResponse(404, `There is no project "${project}". The first push creates it.`)
}
