import { CronPattern } from 'croner'
import * as z from 'zod'
import type { Outcome } from './diagnostic.ts'
import { closedObject, readShape } from './shape.ts'
import type { SourceFile } from './source/span.ts'
import { WEEKDAYS, type Weekday } from './time/civil.ts'
import { canonicalZone } from './time/zone.ts'

export const SETTINGS_PATH: string = 'ledge.json'

/** `ledge.json` with its defaults filled in. Manifests store this. */
export interface Settings {
  /** Empty, or ending in `/`. */
  readonly root: string
  readonly public: boolean
  /** As `canonicalZone` spells it. */
  readonly timezone: string
  readonly week_start: Weekday
  readonly fiscal_year_start: number
  readonly cache_seconds: number
  readonly schedule?: string
}

export const settingsSchema: z.ZodType<Settings> = closedObject({
  $schema: z.string().optional(),
  root: z
    .string()
    .refine(
      (root) => !/^([/\\]|[a-z]:)/i.test(root) && !stepsOf(root).includes('..'),
      'must be a folder inside the repository, such as "models"',
    )
    .default('.')
    .describe('The folder that holds the models.'),
  public: z.boolean().default(false).describe('Production may be queried with no token.'),
  timezone: z
    .string()
    .refine(
      (name) => canonicalZone(name) !== undefined,
      'must be the IANA name of a time zone, such as "Europe/Oslo"',
    )
    .default('UTC')
    .describe('The IANA time zone of queries that name none.'),
  week_start: z.enum(WEEKDAYS).default('monday').describe('The first day of the week.'),
  fiscal_year_start: z
    .int()
    .min(1)
    .max(12)
    .default(1)
    .describe('The month in which the fiscal year begins.'),
  cache_seconds: z.int().min(0).default(60).describe('How long a result may be served again.'),
  schedule: z
    .string()
    .refine(isCron, 'must be a cron expression of five fields, such as "0 3 * * *"')
    .optional()
    .describe('The cron expression for persisted models that have none of their own.'),
}).transform(({ $schema: _forEditors, ...settings }) => ({
  ...settings,
  root: stepsOf(settings.root)
    .map((step) => `${step}/`)
    .join(''),
  timezone: canonicalZone(settings.timezone) ?? settings.timezone,
}))

/** With no file, the defaults. */
export function readSettings(file: SourceFile | undefined): Outcome<Settings> {
  return readShape(file ?? { path: SETTINGS_PATH, text: '{}' }, () => settingsSchema)
}

function stepsOf(folder: string): string[] {
  return folder.split(/[/\\]/).filter((step) => step !== '' && step !== '.')
}

export function isCron(expression: string): boolean {
  try {
    new CronPattern(expression.trim(), undefined, { mode: '5-part' })
    return true
  } catch {
    return false
  }
}
