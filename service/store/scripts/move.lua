#!lua flags=allow-oom
-- Replaces duties in an outbox. ARGV repeats: a member, how many take its place, and then those.
-- Returns whether the mission lives, and for each member whether it was still there to be replaced.
local mission, outbox = KEYS[1], KEYS[2]

local found, i = {}, 1
while i <= #ARGV do
  local last = i + 1 + ARGV[i + 1]
  local was_there = redis.call('ZREM', outbox, ARGV[i])
  for successor = i + 2, was_there == 1 and last or 0 do
    redis.call('ZADD', outbox, 0, ARGV[successor])
  end
  found[#found + 1], i = was_there, last + 1
end

-- With no duty left, the outbox ends when its mission does.
local lifetime_ms = redis.call('PTTL', mission)
if lifetime_ms ~= -1 and redis.call('ZLEXCOUNT', outbox, '(', '+') == 0 then
  redis.call('PEXPIRE', outbox, lifetime_ms)
end
return {lifetime_ms == -2 and 0 or 1, found}
