// What init says once it has written.
import { counted } from '../../compiler/wording.ts'
import { commandLine } from '../checkout.ts'
import { shownPath } from '../command.ts'
import { listed, renderIn } from '../compile-folder.ts'
import { shellWord } from '../dev/shell.ts'
import { withoutPassword } from './connection.ts'
import type { Destination, Prepared } from './prepare.ts'
import { describeOmission, indented, keyNames, paragraphs } from './text.ts'

const MOST_DATASETS_NAMED: number = 12

const GUESSED: string =
  'No foreign keys are declared, so these joins are guessed from names (--no-guess leaves them out):'

function guessedJoins({ plan }: Prepared): string[] {
  return plan.links
    .filter(({ isGuessed }) => isGuessed)
    .map((link) => `${link.from.name}.${keyNames(link)} > ${link.to.name}`)
}

export function nextCommand(folder: string, url: string | undefined): string {
  const path = shellWord(shownPath(folder).replace(/^-/, './-'))
  const flag = url === undefined ? '' : ` --warehouse ${shellWord(withoutPassword(url))}`
  return commandLine(`dev ${path}${flag}`)
}

export function asJson(prepared: Prepared, destination: Destination, next: string): object {
  const { plan, files, datasets, omissions, project } = prepared
  return {
    ...destination,
    files: [...files.keys()].sort(),
    models: plan.models.map(({ name, table }) => ({ name, table: table.path })),
    datasets,
    guessed_joins: guessedJoins(prepared),
    left_out: omissions,
    diagnostics: project.diagnostics.map(listed),
    next,
  }
}

export function asText(prepared: Prepared, { folder }: Destination, next: string): string {
  const { plan, files, datasets, omissions, project } = prepared
  const unnamed = datasets.length - MOST_DATASETS_NAMED
  const named = datasets.slice(0, MOST_DATASETS_NAMED).join(', ')
  const isUnjoined = plan.links.length === 0 && plan.models.length > 1
  const guesses = guessedJoins(prepared)
  return paragraphs(
    guesses.length === 0 ? [] : [GUESSED, ...indented(guesses)],
    omissions.length === 0 ? [] : ['Left out:', ...indented(omissions.map(describeOmission))],
    ...project.diagnostics.map((diagnostic) => [renderIn(project, folder, diagnostic)]),
    [
      `Wrote ${counted(files.size, 'file')} in ${shownPath(folder)}, for ${counted(plan.models.length, 'table')} and ${counted(plan.links.length, 'join')}. They compile against the warehouse.`,
      `Datasets: ${named}${unnamed > 0 ? ` and ${unnamed} more` : ''}`,
      ...(isUnjoined
        ? ['No foreign key joins these tables, so each is a dataset of its own.']
        : []),
    ],
    [next.includes('PASSWORD') ? 'Next, with your password for PASSWORD:' : 'Next:', `  ${next}`],
  ).join('\n')
}
