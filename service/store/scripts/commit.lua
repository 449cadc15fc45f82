#!lua
-- Writes state, history, alarms and the duties to announce them together, if the mission is still at the
-- version that was read. Returns 1, or else the mission's {format, incarnation, version, state}.
-- The first line makes Redis refuse the whole script when it is full, rather than stop half way.
local mission, history, outbox = KEYS[1], KEYS[2], KEYS[3]
local expected, version, state = ARGV[1], ARGV[2], ARGV[3]
local expiry_ms, trim_through = ARGV[4], tonumber(ARGV[5])
local first_entry = 8 -- Pairs of a stream id and its rows,
local first_field = first_entry + 2 * ARGV[6] -- then pairs of a field and its value, empty to delete it,
local first_duty = first_field + 2 * ARGV[7] -- then members of the outbox.

local function writer_of(a_version)
  return string.sub(a_version, 1, 8)
end

local present = redis.call('HGET', mission, 'version')
if present ~= expected then
  -- This may be a resend of a commit that landed, whatever has followed it or been trimmed since.
  if present ~= version and redis.call('HGET', mission, 'last:' .. writer_of(version)) ~= version then
    return redis.call('HMGET', mission, 'format', 'incarnation', 'version', 'state')
  end
  -- Written again so that a WAIT after the resend has something to wait for.
  redis.call('HSET', mission, 'version', present)
  return 1
end

for i = first_entry, first_field - 1, 2 do
  redis.call('XADD', history, ARGV[i], 'v', version, 'e', ARGV[i + 1])
end
for i = first_field, first_duty - 1, 2 do
  if ARGV[i + 1] == '' then
    redis.call('HDEL', mission, ARGV[i])
  else
    redis.call('HSET', mission, ARGV[i], ARGV[i + 1])
  end
end
for i = first_duty, #ARGV do
  redis.call('ZADD', outbox, 0, ARGV[i])
end
if writer_of(expected) == writer_of(version) then
  redis.call('HSET', mission, 'version', version, 'state', state)
else
  redis.call('HSET', mission, 'version', version, 'state', state, 'last:' .. writer_of(expected), expected)
end

-- Drop the entries whose events are all too old; a bounded number, in case the limit was just lowered.
for _ = 1, trim_through > 0 and 256 or 0 do
  local oldest, dropped = redis.call('XRANGE', history, '-', '+', 'COUNT', 8), 0
  for _, entry in ipairs(oldest) do
    if tonumber(string.match(entry[1], '%d+$')) > trim_through then break end
    dropped = dropped + 1
  end
  if dropped == 0 then break end
  redis.call('XTRIM', history, 'MAXLEN', redis.call('XLEN', history) - dropped)
  redis.call('HSET', mission, 'trimmed', oldest[dropped][1], 'trimmed_version', oldest[dropped][2][2])
end

if expiry_ms ~= '0' then
  redis.call('PEXPIRE', mission, expiry_ms)
  redis.call('PEXPIRE', history, expiry_ms)
  -- Duties outlive their mission.
  if redis.call('ZCARD', outbox) > 1 then
    redis.call('PERSIST', outbox)
  else
    redis.call('PEXPIRE', outbox, expiry_ms)
  end
elseif redis.call('PERSIST', mission) == 1 then
  redis.call('PERSIST', history)
  redis.call('PERSIST', outbox)
end
return 1
