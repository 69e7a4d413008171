import type { Attributes, Viewer } from '../../compiler/viewer.ts'

export const seeing = (attributes: Attributes, datasets?: string[]): Viewer => ({
  attributes,
  datasets,
  isExempt: false,
})

export const TENANTS = ['acme', "o'neil \\", '%', '-- /*']

export const TENANT_TABLES = `
  CREATE TABLE client (id int PRIMARY KEY, tenant text, name text, tier int);
  INSERT INTO client
    SELECT n, (ARRAY['acme', 'o''neil \\', '%', '-- /*', NULL])[n % 5 + 1], 'client ' || n, n % 3
    FROM generate_series(1, 15) n;
  CREATE TABLE bill (id int PRIMARY KEY, tenant text, client_id int, total int, billed_on date, code text);
  INSERT INTO bill
    SELECT n, tenant, client.id, n * 7 % 23, DATE '2024-01-01' + n * 3,
      CASE WHEN tenant = 'acme' THEN n::text ELSE 'secret ' || n END
    FROM generate_series(1, 40) n JOIN client ON client.id = n % 13 + 1;
  CREATE TABLE note (client_id int, stars int);
  INSERT INTO note SELECT n % 11 + 1, n % 4 FROM generate_series(1, 30) n;
`

/** With `guard` off, it is the same model with no rule. */
export function tenantModel(guard: boolean): string {
  const where = (condition: string) => (guard ? `where: ${condition}` : '')
  return `
    ##! experimental { givens parameters composite_sources access_modifiers join_types }
    #(attribute) tenant
    given: TENANTS :: string[]
    #@ persist
    source: all_bills is warehouse.table('bill')
    source: bills is all_bills extend {
      ${where('tenant in $TENANTS')}
      measure: billed is total.sum(), n is count()
      view: monthly is { group_by: m is billed_on.month; aggregate: billed }
    }
    source: notes is warehouse.table('note') extend {
      join_one: owner is warehouse.table('client') on owner.id = client_id
      ${where('owner.tenant in $TENANTS')}
      measure: starred is stars.sum(), n is count()
    }
    source: clients is warehouse.table('client') extend {
      ${where('tenant in $TENANTS')}
      join_many: bills on bills.client_id = id
      join_many: notes on notes.client_id = id
      measure: n is count()
    }
    source: above(least :: number is 0) is bills extend { where: total > least }
    source: per_client is bills -> { group_by: client_id; aggregate: billed }
    source: either is compose(bills extend { except: billed_on }, bills)
    source: picked is all_bills -> { ${where('tenant in $TENANTS')} select: * }
    query: top_bills is bills -> { group_by: id, total; order_by: total desc, id; limit: 3 }
    export { TENANTS, bills, notes, clients, above, per_client, either, picked, top_bills }`
}
