#!lua
-- Writes state, history and alarms together, if the mission is still at the version that was read.
-- Returns 1, or else the mission's {format, incarnation, version, state}.
-- The first line makes Redis refuse the whole script when it is full, rather than stop half way.
local mission, history = KEYS[1], KEYS[2]
local expected, version, state = ARGV[1], ARGV[2], ARGV[3]
local expiry_ms, trim_through, entries = ARGV[4], tonumber(ARGV[5]), tonumber(ARGV[6])
local first_entry = 7 -- Pairs of a stream id and its rows,
local first_alarm = first_entry + 2 * entries -- then pairs of an alarm's field and its JSON.

if redis.call('HGET', mission, 'version') ~= expected then
  -- This may be a resend of a commit that landed. Its first entry tells, whatever has followed it.
  local id = ARGV[first_entry]
  local entry = redis.call('XRANGE', history, id, id)[1]
  if not entry or entry[2][2] ~= version then
    return redis.call('HMGET', mission, 'format', 'incarnation', 'version', 'state')
  end
  -- Written again so that a WAIT after the resend has something to wait for.
  redis.call('HSET', mission, 'version', redis.call('HGET', mission, 'version'))
  return 1
end

for i = first_entry, first_alarm - 1, 2 do
  redis.call('XADD', history, ARGV[i], 'v', version, 'e', ARGV[i + 1])
end
for i = first_alarm, #ARGV, 2 do
  redis.call('HSET', mission, ARGV[i], ARGV[i + 1])
end
redis.call('HSET', mission, 'version', version, 'state', state)

-- Drop the entries whose events are all too old; a bounded number, in case the limit was just lowered.
for _ = 1, trim_through > 0 and 256 or 0 do
  local oldest, dropped = redis.call('XRANGE', history, '-', '+', 'COUNT', 8), 0
  for _, entry in ipairs(oldest) do
    if tonumber(string.match(entry[1], '%d+$')) > trim_through then break end
    dropped = dropped + 1
  end
  if dropped == 0 then break end
  redis.call('XTRIM', history, 'MAXLEN', redis.call('XLEN', history) - dropped)
  redis.call('HSET', mission, 'trimmed', oldest[dropped][1])
end

if expiry_ms ~= '0' then
  redis.call('PEXPIRE', mission, expiry_ms)
  redis.call('PEXPIRE', history, expiry_ms)
elseif redis.call('PERSIST', mission) == 1 then
  redis.call('PERSIST', history)
end
return 1
