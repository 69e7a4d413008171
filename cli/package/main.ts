import { PREBUILT } from '../checkout.ts'
import { buildPackage } from './build.ts'

await buildPackage(PREBUILT)
