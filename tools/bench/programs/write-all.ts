// Usage: write-all.js ORDER. Prints the nanoseconds that `putAll` or `updateAll` of a table takes.
import { type Item, itemReader, itemsOf, loadTable, resized } from '../data/tables.js'
import { elapsed } from '../harness/probes.js'
import { openItems } from '../sides/search/idset.js'

export interface BulkOrder {
  folder: string
  data: string
  dataFolder?: string
  size: number
  /** Gives each row the value that the row `shift` further on has in this field. */
  update?: { field: string; shift: number }
}

const { folder, data, dataFolder, size, update }: BulkOrder = JSON.parse(process.argv[2])
const table = resized(loadTable(data, { folder: dataFolder }), size)

function* updates({ field, shift }: NonNullable<typeof update>): Generator<[number, Item]> {
  const only = <T>(columns: Record<string, T>) =>
    field in columns ? { [field]: columns[field] } : {}
  const itemAt = itemReader({ size, tags: only(table.tags), numbers: only(table.numbers) })
  for (let row = 0; row < size; row++) yield [row, itemAt((row + shift) % size)]
}

const store = await openItems(folder)
const write = () => (update ? store.updateAll(updates(update)) : store.putAll(itemsOf(table)))
console.log(await elapsed(write))
await store.close()
