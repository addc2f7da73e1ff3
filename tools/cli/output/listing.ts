import { toJson } from './json.js'
import { stdout } from './output.js'

/** Prints entries as they come: a line of `cells` between tabs for each, or JSON that lists them as `name`. */
export async function printListing<Entry>(
  name: string,
  entries: AsyncIterable<Entry>,
  { json }: { readonly json?: boolean },
  cells: (entry: Entry) => readonly (string | number)[],
): Promise<void> {
  let separator = ''
  if (json) await stdout.write(`{"${name}":[`)
  for await (const entry of entries) {
    await stdout.write(json ? separator + toJson(entry) : `${cells(entry).join('\t')}\n`)
    separator = ','
  }
  if (json) await stdout.write(']}\n')
}
