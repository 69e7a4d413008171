import { BRANCHES, TAGS } from '../git/ref-name.ts'
import { findRef, type Verdict } from '../history.ts'
import { publish } from '../publish.ts'
import { Records } from '../records.ts'
import type { Appointment } from '../schedule.ts'
import { nextWork } from './agenda.ts'
import { type BuildContext, change } from './change.ts'
import { Ledger } from './ledger.ts'
import { loadPlans, readPlan } from './plans.ts'
import { applyRequest, applyTick } from './requests.ts'
import { BuildRunner } from './runner.ts'
import { type BuildRequest, type BuildStatus, inlineStatuses, statusesOf } from './status.ts'

/** One project's builds, as its Durable Object sees them. Nothing here takes the writer's turn. */
export class BuildEngine {
  readonly #context: BuildContext
  readonly #runner: BuildRunner

  constructor(context: BuildContext) {
    this.#context = context
    this.#runner = new BuildRunner(context)
  }

  step(): Promise<Appointment | undefined> {
    return this.#runner.step()
  }

  /** `name` is a branch, a tag or a version's id. */
  async read(name: string | undefined): Promise<Verdict<BuildStatus[]>> {
    const { storage, env } = this.#context
    await loadPlans(storage, env)
    await publish(storage, env)
    const found = findRef(storage, name, [BRANCHES, TAGS])
    if ('value' in found && found.value.ref.startsWith(BRANCHES)) {
      return { value: this.#statuses(found.value.ref) }
    }
    const records = new Records(storage)
    const project = records.project()
    const tag = project && records.pointers(project).tags.find(({ ref }) => ref === name)
    const version = tag?.version ?? name
    if (!project || !version || !records.hasVersion(version)) {
      return 'refused' in found ? found : { value: [] }
    }
    return { value: inlineStatuses(await readPlan(env, project.name, version)) }
  }

  async request(name: string | undefined, request: BuildRequest): Promise<Verdict<BuildStatus[]>> {
    const found = findRef(this.#context.storage, name, [BRANCHES])
    if ('refused' in found) return found
    const { ref } = found.value
    await this.#apply((ledger) => {
      const branch = ledger.branches.find((it) => it.ref === ref)
      if (branch) applyRequest(ledger, branch, request)
    })
    return { value: this.#statuses(ref) }
  }

  async tick(time: number): Promise<void> {
    await this.#apply((ledger) => applyTick(ledger, time))
  }

  async doubtTables(): Promise<void> {
    await this.#apply((ledger) => {
      ledger.summary.doubted = true
    })
  }

  async #apply(apply: (ledger: Ledger) => void): Promise<void> {
    const { storage, env } = this.#context
    await loadPlans(storage, env)
    const hasWork = change(this.#context, (ledger) => {
      apply(ledger)
      return nextWork(ledger) === 0
    })
    if (hasWork) await this.#runner.wake()
    await publish(storage, env)
  }

  #statuses(ref: string): BuildStatus[] {
    const ledger = Ledger.open(this.#context.storage, this.#context.env)
    const branch = ledger?.branches.find((it) => it.ref === ref)
    return ledger && branch ? statusesOf(ledger, branch.plan) : []
  }
}
