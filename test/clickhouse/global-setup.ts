import { installEngine } from './server.ts'

export default installEngine
