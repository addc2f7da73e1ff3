const PAGE_IDS = 8192

/** IDs, `format`ted and joined by `separator`, in pieces of a bounded size. */
export function* joinIds(
  ids: Iterable<bigint>,
  separator: string,
  format: (id: bigint) => string = String,
): Generator<string> {
  let page: string[] = []
  for (const id of ids) {
    if (page.length === PAGE_IDS) {
      yield page.join(separator) + separator
      page = []
    }
    page.push(format(id))
  }
  if (page.length > 0) yield page.join(separator)
}
