// Stands in for `cloudflare:workers`, so that Node can load the Worker's modules.
export class DurableObject {}
