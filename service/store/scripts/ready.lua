#!lua
-- Redis refuses a script that may write when it is full, read-only or unable to reach its disk,
-- and one whose key the user may not touch. The commands of a commit are only asked about.
local key = KEYS[1]
local needed = { { 'HSET', key, 'f', 'v' }, { 'XADD', key, '*', 'f', 'v' }, { 'ZADD', key, '0', 'm' }, { 'DEL', key } }

for _, command in ipairs(key and needed or {}) do
  if not redis.acl_check_cmd(unpack(command)) then
    return redis.error_reply('NOPERM this user may not run ' .. command[1])
  end
end
return 1
