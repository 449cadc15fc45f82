#!lua
-- Creates a mission unless its id is taken. Returns the incarnation that holds the id.
local mission, history, outbox = KEYS[1], KEYS[2], KEYS[3]
local expiry_ms, incarnation = ARGV[1], ARGV[2]
-- ARGV[3...]: the mission's other fields and their values.

local holder = redis.call('HGET', mission, 'incarnation')
if redis.call('EXISTS', mission) == 1 then
  if holder then
    -- Written again so that a WAIT after a resend has something to wait for.
    redis.call('HSET', mission, 'incarnation', holder)
  end
  return holder
end

redis.call('HSET', mission, 'incarnation', incarnation, unpack(ARGV, 3))
-- An empty stream and outbox: while a cluster slot migrates, a script is refused unless all its keys exist.
redis.call('DEL', history)
redis.call('XGROUP', 'CREATE', history, 'unused', '0', 'MKSTREAM')
redis.call('XGROUP', 'DESTROY', history, 'unused')
redis.call('ZADD', outbox, 0, '')
if expiry_ms ~= '0' then
  redis.call('PEXPIRE', mission, expiry_ms)
  redis.call('PEXPIRE', history, expiry_ms)
  -- A deleted namesake may have left duties, and they must not expire.
  if redis.call('ZCARD', outbox) == 1 then redis.call('PEXPIRE', outbox, expiry_ms) end
end
return incarnation
