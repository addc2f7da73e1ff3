/** The main job through the library, however it was loaded. */
module.exports = async function job({ openStore, parseQuery }, folder) {
  const store = await openStore(folder)
  await store.add('red', [3, 17, 42])
  await store.add('small', [17, 42, 99])
  const ids = await store.query(parseQuery('red AND small'))
  await store.close()
  return ids.toArray().join()
}
