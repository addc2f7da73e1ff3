// The manifest of a sound store, with other fields in it, and mostly with a checksum that matches.
import assert from 'node:assert/strict'
import { Unpackr } from 'msgpackr'
import { openStore, salvage } from '../../../lib/index.js'
import { MANIFEST_KEY } from '../../../lib/store/backends/level/keys.js'
import { pack } from '../../../lib/store/records/message-pack.js'
import { payloadOf, sealed } from '../../../lib/store/records/seal.js'
import { hashTag } from '../../../lib/store/records/tag-bytes.js'
import { PROFILES } from '../bodies.js'
import { anyValue, mutatePacked } from '../message-pack.js'
import { mutateBytes } from '../mutate.js'
import { contentsOf, newDatabase } from '../store-oracle.js'
import { attempt, type Target } from '../target.js'

const FORMAT = 'level-idset'
const VERSIONS = [1, 2, 3]

/** With `fields`, the record is just those, sealed. */
export const manifest: Target<{ record: Uint8Array; fields?: Record<string, unknown> }> = {
  prepare: () => (random) => {
    const fields = {
      format: FORMAT,
      version: random.pick(VERSIONS),
      profile: random.pick(PROFILES),
    }
    const level = random.pick(['fields', 'fields', 'payload', 'payload', 'record'])
    if (level === 'fields') {
      const name = random.pick(['format', 'version', 'version', 'profile', 'hint', 'constructor'])
      fields[name] = random.pick([
        anyValue(random),
        undefined,
        random.below(5),
        1n,
        '1',
        'toString',
      ])
    }
    const payload = level === 'payload' ? mutatePacked(random, pack(fields)) : pack(fields)
    const record = sealed(payload, hashTag(FORMAT))
    if (level === 'fields') return { record, fields }
    return { record: level === 'record' ? mutateBytes(random, record) : record }
  },

  async check({ record, fields }) {
    const db = newDatabase()
    const first = await openStore(db)
    await first.add('t', [5])
    await first.close()
    await db.put(MANIFEST_KEY, record as never)
    const before = await db.iterator().all()

    const store = await attempt(() => openStore(db, { ids: 'bigint' }))
    assert.deepEqual(await db.iterator().all(), before, 'Opening changed the database')
    if (fields) {
      const isKnown = VERSIONS.includes(fields.version as number)
      const code =
        fields.format !== FORMAT ? 'CORRUPT' : isKnown ? undefined : 'UNSUPPORTED_VERSION'
      assert.equal(store instanceof Error ? store.code : undefined, code)
    }
    if (store instanceof Error) {
      // Salvage does without a damaged manifest, but never goes past one from a later release.
      const report = await attempt(() => salvage(db, newDatabase()), ['UNSUPPORTED_VERSION'])
      assert.equal(
        report instanceof Error ? 'refused' : report.ids,
        store.code === 'CORRUPT' ? 1 : 'refused',
      )
      return store
    }

    const peer = new Unpackr({ useRecords: false }).unpack(payloadOf(record).slice())
    const { formatVersion, profile } = await store.stats()
    assert.deepEqual(
      [FORMAT, formatVersion, profile],
      [peer.format, peer.version, PROFILES.includes(peer.profile) ? peer.profile : 'balanced'],
    )
    await store.add('t', [6n])
    assert.deepEqual((await contentsOf(store)).get('t'), [5n, 6n])
  },
}
