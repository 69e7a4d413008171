import type { Diagnostic } from '../../../compiler/diagnostic.ts'
import { known } from '../../../compiler/mistake.ts'
import { COMPILE_TIME } from '../../../compiler/project.ts'
import type { Settings } from '../../../compiler/settings.ts'
import { calendarOf } from '../../../compiler/time/calendar.ts'
import { Names } from '../answers/names.ts'
import { Checker } from '../check/checker.ts'
import { Document } from './document.ts'
import type { Source } from './source.ts'

/** The AML files that are compiled together, under one state of `ledge.json`. */
export class Project {
  readonly settings: Settings
  /** By path from the project's folder. */
  readonly documents: Map<string, Document> = new Map()
  readonly names: Names
  readonly checker: Checker
  /** Set for a file that belongs to no project. It says so, and only syntax is checked. */
  readonly notice: Diagnostic | undefined

  constructor(settings: Settings, notice?: Diagnostic) {
    this.settings = settings
    this.notice = notice
    this.names = new Names(this.documents, settings.root)
    this.checker = new Checker(settings.root, calendarOf(settings, COMPILE_TIME))
  }

  /** Gives the document's new state, or its old one if nothing has changed. */
  write(id: string, path: string, source: Source): Document {
    const earlier = this.documents.get(path)
    if (earlier?.text === source.text && earlier.refusal?.message === source.refusal?.message) {
      return earlier
    }
    const document = new Document(id, path, source, earlier)
    this.documents.set(path, document)
    this.names.replace(earlier, document)
    if (this.notice === undefined) this.checker.write(document)
    return document
  }

  remove(path: string): void {
    this.names.replace(known(this.documents.get(path)), undefined)
    this.documents.delete(path)
    this.checker.remove(path)
  }
}
