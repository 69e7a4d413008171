// Which files there are, on disk and in the editor, and which project each belongs to.
import { existsSync } from 'node:fs'
import { basename, dirname, isAbsolute, join, relative, sep } from 'node:path'
import type { Diagnostic } from '../../../compiler/diagnostic.ts'
import { modelPaths } from '../../../compiler/model-paths.ts'
import { SETTINGS_PATH } from '../../../compiler/settings.ts'
import { Disk, isSettings } from './disk.ts'
import type { Document } from './document.ts'
import { Project } from './project.ts'
import { defaultSettings, settingsOf } from './settings.ts'
import { type Source, sourceOfBuffer } from './source.ts'

export interface Member {
  readonly project: Project
  readonly document: Document
}

/** A file's id is its absolute path. That of a buffer which is no file is its URI. */
export class Workspace {
  /** Those that the editor has open. */
  folders: readonly string[] = []
  /** By folder, or for a file that is on its own by its id. */
  projects: ReadonlyMap<string, Project> = new Map()
  /** The mistakes in each `ledge.json`, by id. */
  settingsFaults: ReadonlyMap<string, readonly Diagnostic[]> = new Map()
  /** Whether some files lie outside `folders`, where the editor does not watch. */
  reachesOutside: boolean = false
  readonly #disk: Disk = new Disk()
  readonly #buffers: Map<string, Source> = new Map()
  #members: Map<string, Member> = new Map()

  memberOf(id: string): Member | undefined {
    return this.#members.get(id)
  }

  hasFilesUnder(prefix: string): boolean {
    return [...this.#disk.files.keys()].some((path) => path.startsWith(prefix))
  }

  /** A buffer's text stands in for its file's until it is closed. */
  edit(id: string, text: string): void {
    const source = sourceOfBuffer(id, text)
    this.#buffers.set(id, source)
    const member = this.#members.get(id)
    if (member === undefined) {
      this.refresh()
      return
    }
    const { project, document } = member
    this.#members.set(id, { project, document: project.write(id, document.path, source) })
  }

  close(id: string): void {
    this.#buffers.delete(id)
    this.refresh()
  }

  refresh(): void {
    this.#scan()
    this.#regroup()
  }

  /** Says whether anything on disk has changed. */
  poll(): boolean {
    const hasChanged = this.#scan()
    if (hasChanged) this.#regroup()
    return hasChanged
  }

  #scan(): boolean {
    const homes = [...this.folders, ...[...this.#buffers.keys()].filter(isAbsolute).map(dirname)]
    const hasSettings = (folder: string): boolean => existsSync(join(folder, SETTINGS_PATH))
    const wanted = new Set([
      ...this.folders,
      ...homes.flatMap((it) => nearest(it, hasSettings) ?? []),
    ])
    const trees = [...wanted].filter((it) => ![...wanted].some((outer) => reaches(outer, it)))
    // With nothing to mark a project, a file is read with those beside it, and no deeper.
    const others = homes.filter((it) => !wanted.has(it) && !trees.some((tree) => reaches(tree, it)))
    this.reachesOutside = others.length > 0 || trees.some((it) => !this.folders.includes(it))
    return this.#disk.scan(trees, others)
  }

  #regroup(): void {
    const sources = new Map<string, Source>([...this.#disk.files, ...this.#buffers])
    const projects = new Map<string, Project>()
    const members = new Map<string, Member>()
    const faults = new Map<string, readonly Diagnostic[]>()
    const add = (project: Project, id: string, path: string, source: Source): void => {
      members.set(id, { project, document: project.write(id, path, source) })
    }
    const addAlone = (id: string, source: Source, message: string): void => {
      if (!this.#buffers.has(id)) return
      const notice: Diagnostic = { severity: 'warning', code: 'no-project', message }
      const project = new Project(defaultSettings(), notice)
      projects.set(id, project)
      add(project, id, basename(id), source)
    }

    for (const [id, source] of sources) {
      if (!isAbsolute(id))
        addAlone(id, source, 'this is no saved file, so only its syntax is checked')
    }
    for (const [folder, files] of this.#byProject(sources)) {
      const earlier = this.projects.get(folder)
      const settingsId = join(folder, SETTINGS_PATH)
      const { settings, diagnostics } = settingsOf(
        folder,
        sources.get(settingsId),
        earlier?.settings,
      )
      faults.set(settingsId, diagnostics)
      const isSame = earlier && JSON.stringify(earlier.settings) === JSON.stringify(settings)
      const project = isSame ? earlier : new Project(settings)
      projects.set(folder, project)
      const models = new Set(modelPaths([...files.keys()], settings.root))
      for (const path of project.documents.keys()) if (!models.has(path)) project.remove(path)
      for (const [path, source] of files) {
        const id = join(folder, path)
        if (models.has(path)) add(project, id, path, source)
        else if (!isSettings(id)) addAlone(id, source, whyLeftOut(path, settings.root))
      }
    }
    this.projects = projects
    this.#members = members
    this.settingsFaults = faults
  }

  /** A project's folder is the nearest with a `ledge.json`, else the editor's, else the file's. */
  #byProject(sources: ReadonlyMap<string, Source>): Map<string, Map<string, Source>> {
    const groups = new Map<string, Map<string, Source>>()
    const homes = new Map<string, string>()
    for (const [id, source] of sources) {
      if (!isAbsolute(id)) continue
      const here = dirname(id)
      const folder =
        homes.get(here) ??
        nearest(here, (it) => sources.has(join(it, SETTINGS_PATH))) ??
        nearest(here, (it) => this.folders.includes(it)) ??
        here
      homes.set(here, folder)
      const files = groups.get(folder) ?? new Map()
      groups.set(folder, files.set(relative(folder, id).replaceAll(sep, '/'), source))
    }
    return groups
  }
}

function nearest(from: string, accepts: (folder: string) => boolean): string | undefined {
  if (accepts(from)) return from
  return dirname(from) === from ? undefined : nearest(dirname(from), accepts)
}

/** Whether a search of `tree` goes down into `path`. */
export function reaches(tree: string, path: string): boolean {
  const steps = relative(tree, path).split(sep)
  return steps.every((step) => step !== '' && !step.startsWith('.') && step !== 'node_modules')
}

function whyLeftOut(path: string, root: string): string {
  const reason = path.startsWith(root)
    ? 'is hidden or in node_modules'
    : `is outside "${root}", the root in ${SETTINGS_PATH}`
  return `this file ${reason}, so it is not deployed, and only its syntax is checked`
}
