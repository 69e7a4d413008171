import { amlModel } from './project.ts'

/** The models of `scaleProject` as one tree in one dataset, on which its query means the same. */
export function oneDataset(models: number, factor: number = 1): Record<string, string> {
  const indexes = Array.from({ length: models }, (_, index) => index)
  const relationships = indexes.slice(1).map((index) => {
    const parent = Math.floor((index - 1) / 2)
    return `    relationship(item_${index}.parent_id > item_${parent}.id, true),\n`
  })
  const dataset = `Dataset area_0 {
  data_source_name: 'warehouse'
  models: [${indexes.map((index) => `item_${index}`).join(', ')}]
  relationships: [
${relationships.join('')}  ]
}
`
  return { ...modelFiles(models, factor), 'datasets/area_0.dataset.aml': dataset }
}

/** Every model's file, with its revenue multiplied by `factor`. */
export function modelFiles(models: number, factor: number): Record<string, string> {
  return Object.fromEntries(Array.from({ length: models }, (_, index) => amlModel(index, factor)))
}
