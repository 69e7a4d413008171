import type { SourceFile } from '../source/span.ts'
import { Context } from './define/context.ts'
import { defineDataset } from './define/dataset.ts'
import { draftModel, finishModel } from './define/model.ts'
import { reviewDeclaration } from './define/review.ts'
import type { ProjectDefinition } from './definitions.ts'
import { Evaluator } from './evaluate/evaluator.ts'
import { declaredFamily, isAlias } from './evaluate/kinds.ts'
import { buildNamespace, type UnreadFile } from './evaluate/namespace.ts'
import { stepsAllowed } from './evaluate/runtime.ts'
import type { Binding } from './evaluate/scope.ts'
import { Trace } from './evaluate/trace.ts'
import { Problems } from './problems.ts'
import { parseFile } from './syntax/parser.ts'

export interface Reading {
  readonly definition: ProjectDefinition
  readonly bindings: readonly Binding[]
  readonly trace: Trace
}

/** Parses and evaluates a project's AML. `root` is the folder of the models: empty, or ending in `/`. */
export function readAml(files: readonly SourceFile[], root: string): ProjectDefinition {
  return traceAml(files, root).definition
}

/** As `readAml`, and notes what each file relies on. It skips those that `unread` gives, by path. */
export function traceAml(
  files: readonly SourceFile[],
  root: string,
  unread: (path: string) => UnreadFile | undefined = () => undefined,
): Reading {
  const problems = new Problems()
  const trace = new Trace()
  const parsed = files.map((file) => unread(file.path) ?? parseFile(file, problems))
  const namespace = buildNamespace(parsed, root, problems, trace)
  const context = new Context(new Evaluator(problems, stepsAllowed(files), trace), namespace)

  const served: Record<'Model' | 'Dataset', Binding[]> = { Model: [], Dataset: [] }
  const others: Binding[] = []
  for (const binding of namespace.bindings) {
    const family = isAlias(binding) ? undefined : declaredFamily(binding)
    if (family === 'Model' || family === 'Dataset') served[family].push(binding)
    else others.push(binding)
  }

  // Every model's fields are known before any SQL or relationship that names them is resolved.
  const drafts = served.Model.map((binding) => draftModel(context, binding))
  for (const draft of drafts) context.models.set(draft.name, draft)
  const models = drafts.map((draft) => finishModel(context, draft))
  const datasets = served.Dataset.flatMap((binding) => defineDataset(context, binding) ?? [])
  for (const binding of others) reviewDeclaration(context, binding)
  const definition = {
    models: new Map(models.map((model) => [model.name, context.tables.settleModel(model)])),
    datasets: datasets.map((dataset) => context.tables.settleDataset(dataset)),
    diagnostics: problems.sorted(),
  }
  return { definition, bindings: namespace.bindings, trace }
}
