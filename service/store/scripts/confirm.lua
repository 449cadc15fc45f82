#!lua flags=allow-oom
-- For a reply that changes nothing: checks that the mission is still at the version that was read.
-- Returns 1, or else the mission's {format, incarnation, version, state}.
local mission = KEYS[1]
local expected, awaiting_replicas = ARGV[1], ARGV[2] == '1'

if redis.call('HGET', mission, 'version') ~= expected then
  return redis.call('HMGET', mission, 'format', 'incarnation', 'version', 'state')
end
if awaiting_replicas then
  -- The reply may repeat a write that replicas never confirmed, so give WAIT something to wait for.
  redis.call('HSET', mission, 'version', expected)
end
return 1
