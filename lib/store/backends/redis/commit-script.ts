// The script that commits the changes to one group of tags, all or none. format-spec/redis.md gives
// its steps, and committer.ts its arguments.
//
// Redis does not undo a script that fails, so whatever can fail comes before the first write. A full
// server refuses only a script's first write.
//
// A writer's *receipt* holds the number and outcome of its last commit, and answers that commit if it
// is sent again. It is then written again too, because WAIT covers only what its own connection wrote.
import { LUA_GATE } from './feed.js'
import { Script } from './script.js'

/** The outcomes besides the positions of the tags that differed. */
export const Outcome = {
  Done: '',
  /** It is another writer's turn. */
  Busy: 'busy',
  /** The item lock has passed to another writer. */
  Fenced: 'fenced',
  /** The group is not in the version that the commit was made for. */
  WrongVersion: 'version',
  /** The group has no keys, so the store may be gone. The writer must look, and say that it has. */
  Empty: 'empty',
} as const

/**
 * KEYS: the writer's receipt; the group's gate, turn, changes and item lock; each tag and its
 * index.
 *
 * ARGV: as named in the first lines; and then for each tag its name, expected version, next
 * version, next head, how many parts to put and to drop, each new part's number and record, and
 * the old numbers. A tag with no next head is only compared, unless it has no next version either.
 * The expected version '*' matches anything.
 */
export const COMMIT = new Script(`${LUA_GATE}
local writer, sequence, version, receiptLife, turnLife, feedLength = unpack(ARGV, 1, 6)
local lockOwner, lockEpoch, intent, mayBeEmpty = unpack(ARGV, 7, 10)
local FIRST_ARGUMENT, FIRST_KEY = 11, 6
local function answer(outcome)
  redis.call('SET', KEYS[1], sequence .. ':' .. outcome, 'PX', receiptLife)
  return outcome
end

local receipt, gate, turn = unpack(redis.call('MGET', KEYS[1], KEYS[2], KEYS[3]))
if mayBeEmpty == '' and not (receipt or gate) and redis.call('EXISTS', KEYS[FIRST_KEY + 1]) == 0 then
  return '${Outcome.Empty}'
end
local last, outcome = string.match(receipt or '0:', '^(%d+):(.*)$')
if last == sequence then return answer(outcome) end
if tonumber(last) > tonumber(sequence) then return '${Outcome.Busy}' end

local groupVersion, feed, commits, floor = parseGate(followGate(KEYS[2], gate))
if tonumber(version) ~= groupVersion then return answer('${Outcome.WrongVersion}') end
local turnKey = KEYS[3]
if not feed then turnKey, turn = KEYS[2], gate end
local holder, heldTag = string.match(turn or writer, '^([^:]*):?(.*)$')

if lockOwner ~= '' then
  if redis.call('HGET', KEYS[5], 'owner') ~= lockOwner then return answer('${Outcome.Fenced}') end
elseif lockEpoch ~= '' then
  local epoch = redis.call('HGET', KEYS[5], 'epoch') or 0
  if tonumber(epoch) > tonumber(lockEpoch) then return answer('${Outcome.Fenced}') end
end

local places, differed, at = {}, {}, FIRST_ARGUMENT
for k = FIRST_KEY, #KEYS - 1, 2 do
  if holder ~= writer and (heldTag == '' or heldTag == ARGV[at]) then
    return answer('${Outcome.Busy}')
  end
  -- These fail now if the index is of another type, or if a key is on another node.
  redis.call('ZCARD', KEYS[k + 1])
  if ARGV[at + 1] == '*' then redis.call('EXISTS', KEYS[k]) end
  if ARGV[at + 1] ~= '*' and ARGV[at + 1] ~= (redis.call('HGET', KEYS[k], 'v') or '') then
    differed[#differed + 1] = #places
  end
  places[#places + 1] = at
  at = at + 6 + 2 * ARGV[at + 4] + ARGV[at + 5]
end
if #differed > 0 then
  if holder == writer then
    local claim = #places == 1 and writer .. ':' .. ARGV[FIRST_ARGUMENT] or writer
    redis.call('SET', turnKey, claim, 'PX', turnLife)
  end
  return answer(table.concat(differed, ' '))
end

local listed = feed and redis.call('ZCARD', KEYS[4])
local commit = feed and string.format('%d', commits + 1)
local changed = false
if intent ~= '' then redis.call('HSET', KEYS[5], 'intent', intent) end
for i, at in ipairs(places) do
  local key, index = KEYS[FIRST_KEY + 2 * i - 2], KEYS[FIRST_KEY + 2 * i - 1]
  local tag, before, after, head = ARGV[at], ARGV[at + 1], ARGV[at + 2], ARGV[at + 3]
  local deletes = after == '' and before ~= ''
  if deletes then
    redis.call('UNLINK', key)
    redis.call('ZREM', index, tag)
  elseif head ~= '' then
    if before == '*' then redis.call('UNLINK', key) end
    redis.call('HSET', key, 'v', after, 'h', head)
    redis.call('ZADD', index, 0, tag)
    local drops = at + 6 + 2 * ARGV[at + 4]
    for p = at + 6, drops - 1, 2 do redis.call('HSET', key, ARGV[p], ARGV[p + 1]) end
    for p = drops, drops + ARGV[at + 5] - 1 do redis.call('HDEL', key, ARGV[p]) end
  end
  if feed and (deletes or head ~= '') then
    listed = listed + redis.call('ZADD', KEYS[4], commit, tag)
    changed = true
  end
end

if changed then
  local excess = listed - feedLength
  if excess > 0 then
    floor = redis.call('ZRANGE', KEYS[4], excess - 1, excess - 1, 'WITHSCORES')[2]
    redis.call('ZREMRANGEBYRANK', KEYS[4], 0, excess - 1)
  end
  writeGate(KEYS[2], groupVersion, feed, commits + 1, floor)
end
if turn and holder == writer then redis.call('DEL', turnKey) end
return answer('${Outcome.Done}')`)
